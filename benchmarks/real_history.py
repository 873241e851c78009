"""Read as much of the real history files as the models need, for benchmarks and tests."""

import csv
from datetime import date, datetime
from pathlib import Path

HISTORY = "chena-salcha-2024/history"
SERIES = [(river, kind) for river in ("Chena", "Salcha") for kind in ("King", "Chum")]
NEIGHBOUR = {"Chena": "Salcha", "Salcha": "Chena"}
# The backtests as docs/methods/run-timing.md and docs/methods/forecast.md define them.
GAPS = {"starts": [(7, 5), (7, 12), (7, 19), (7, 26), (8, 2)], "min_days": 20, "min_fish": 50}
FORECASTS = {
    "on": [(7, 10), (7, 15), (7, 20)],
    "window": ((7, 4), (8, 3)),
    "min_days": 26,
    "until": (8, 15),
}


def rows_of(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return [[cell.strip() for cell in row] for row in csv.reader(file)]


def day_in(year: str, text: str) -> date:
    return datetime.strptime(f"{text}-{year}", "%d-%b-%Y").date()


def run_timing(data: Path, river: str, kind: str) -> dict[date, float]:
    """Daily passage on the days coded as tower or sonar."""
    rows = rows_of(data / HISTORY / f"{river}{kind}_historic_runtiming.csv")
    years = next(row for row in rows if row[1].isdigit())
    return {
        day_in(year, row[0]): float(row[column].replace(",", ""))
        for row in rows
        if row[0][:1].isdigit()
        for column, year in enumerate(years)
        if year and row[column] and row[column + 1] in ("v", "s")
    }


def summer(series: dict[date, float]) -> dict[date, float]:
    """The days the department's run-timing curve is fitted to, 23 June to 15 August."""
    return {day: fish for day, fish in series.items() if (6, 23) <= (day.month, day.day) <= (8, 15)}


def egegik(data: Path) -> dict[date, float]:
    series = {}
    for text, count in rows_of(data / "other-stations/egegik.csv")[1:]:
        if count:
            month, day, year = map(int, text.split("/"))
            series[date(year, month, day)] = float(count)
    return series


def newhalen(data: Path) -> dict[date, float]:
    """Daily sockeye, as the sum of the sheet's expanded hourly counts."""
    series: dict[date, float] = {}
    path = data / "other-stations/newhalen-tower-2000-2019.csv"
    with path.open(newline="", encoding="latin-1") as file:
        for row in csv.DictReader(file):
            fish = row["Expanded Count"].replace(",", "").strip()
            if row["Year"] and fish:
                day = day_in(row["Year"], row["Date"])
                series[day] = series.get(day, 0.0) + float(fish)
    return series


def carcasses(data: Path, river: str) -> list[tuple[int, str, str, float]]:
    """(year, species, sex, length_mm) of the sexed and measured carcasses."""
    return [
        (int(year), species.lower(), sex.lower(), float(length))
        for sex, length, year, place, species in rows_of(
            data / HISTORY / "AllCarcassData_upto2024.csv"
        )[1:]
        if place.lower() == river.lower()
        and sex.lower() in ("male", "female")
        and length.replace(".", "").isdigit()
    ]


def species_counts(data: Path, river: str) -> list[tuple[int, date, float, float]]:
    """(year, date, Chinook, chum) of the days with both counts."""
    return [
        (int(year), day_in(year, day), float(chinook), float(chum))
        for day, chinook, chum, year, _ in rows_of(data / HISTORY / f"{river}_historic_2024.csv")[
            1:
        ]
        if chinook not in ("", "NA") and chum not in ("", "NA")
    ]


def salcha_targets(data: Path) -> list[tuple[float, int]]:
    """(length_mm, day of year) of the Salcha's 2024 sonar targets that count as salmon."""
    path = data / "chena-salcha-2024/department-results/salcha-target-probabilities.csv"
    return [
        (float(length), datetime.fromisoformat(time).timetuple().tm_yday)
        for time, _, length, _ in rows_of(path)[1:]
        if float(length) >= 450
    ]


def salcha_tower_counts(data: Path) -> list[tuple[date, float, float]]:
    """(date, Chinook, chum) of each 20-minute count on the Salcha in 2024, in time order."""
    chinook, chum, clarity = (
        rows_of(data / f"chena-salcha-2024/tower/Salcha{kind}_vis20min.csv")[1:]
        for kind in ("King", "Chum", "Clarity")
    )
    return [
        (day_in("2024", rows[0][0]), float(first or 0), float(second or 0))
        for rows in zip(chinook, chum, clarity, strict=False)
        for first, second, rating in zip(*(row[2:10] for row in rows), strict=True)
        if rating in ("1", "2", "3")
    ]

"""Write a simulated season to a folder, as a crew and a technician would hand it over."""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from ingest.records import CLARITY, Tally
from ingest.sonar_counts.count_file_writer import count_file_name, count_file_text
from station.csv_text import csv_text
from station.demo.files import history_file, hourly_sheet
from station.demo.river import PRESET, PRIORS, SimulatedSeason, simulate_season
from station.errors import Invalid
from station.settings import presets

# The year and seed are fixed, so that everyone's figures are the tutorial's.
YEAR = 2024
_SEED = 1
#: The last days are still on the crew's daily forms, and not yet on the season's sheets.
_FIRST_FORM_DAY = date(YEAR, 8, 3)
_MISTYPED_HOUR = datetime(YEAR, 7, 1, 10)
_MISTYPED_FISH = 22
_CARCASSES = 600
_SHORTEST_SPAWNER_MM = 250
#: A carcass's age is the last one here whose length, in mm, it reaches.
_AGE_FROM_MM = {"chinook": {"1.2": 0, "1.3": 620, "1.4": 790}, "chum": {"0.3": 0, "0.4": 570}}

_READ_ME = """\
A SIMULATED SEASON
No fish here is real. `station sample` made these files, for learning salmon-station.

True totals: net fish that passed upstream in {year}
{totals}

tower/sheets  Hourly Chinook, chum and water clarity, up to the day before the forms begin.
              One cell is wrong on purpose: Chinook at {hour:%H:%M} on {hour:%Y-%m-%d} was {fish}.
tower/forms   The crew's daily forms, with each shift's notes, from {first_form_day}.
sonar         An ARISFish count file for each hour and bank, around a week of muddy water.
carcasses     Sex, age and length of fish sampled after the run.
history       Daily passage in the twelve seasons before.
priors        What the species split assumes about lengths and timing, and the shortest salmon.

To reach a total, from inside this folder:

    station site add sample --preset {preset} title="Simulated River"
    station import --site sample .
    station passage --site sample --year {year} --species chinook

The import skips this note.
"""


def write_sample(folder: Path) -> SimulatedSeason:
    """Write the sample into a folder that is new or empty, and return its season.

    Nothing is overwritten. If a file cannot be written, those before it are taken away again.
    """
    try:
        if folder.exists() and not folder.is_dir():
            raise Invalid(f"{folder} is a file; name a new or empty folder")
        if folder.exists() and any(folder.iterdir()):
            raise Invalid(f"{folder} already holds files; name a new or empty folder")
        muddy_days = (17, 18, 19, 20, 21, 30)
        season = simulate_season(YEAR, _SEED, muddy_days=muddy_days, sonar_days=range(15, 24))
        _write_new(folder, _sample_files(season))
    except OSError as error:
        raise Invalid(f"cannot write in {folder}: {error.strerror}") from None
    return season


def _write_new(folder: Path, files: dict[str, str]) -> None:
    written = []
    try:
        for name, text in files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(text.encode())
    except OSError:
        for path in written:
            path.unlink()
        for name in files:
            for inner in Path(name).parents[:-1]:
                with suppress(OSError):
                    (folder / inner).rmdir()
        raise


def _sample_files(season: SimulatedSeason) -> dict[str, str]:
    files = {"README.txt": _read_me(season)}
    on_sheets = _as_typed_on_sheets(season)
    for name in (*season.truth, CLARITY):
        files[f"tower/sheets/simulated-{name}.csv"] = hourly_sheet(on_sheets, name)
    for day in sorted({hour.date() for hour in season.tower.keys() - on_sheets.tower.keys()}):
        files[f"tower/forms/simulated-form-{day}.csv"] = _daily_form(season, day)
    for bank, recordings in season.recordings.items():
        for recording in recordings:
            source = f"Simulated {bank}/{recording.start:%Y-%m-%d_%H%M%S}.aris"
            text = count_file_text(replace(recording, path=source), editor="simulated")
            files[f"sonar/{bank}/{count_file_name(recording)}"] = text
    files["carcasses/simulated-carcasses.csv"] = _carcass_table(season)
    files["history/simulated-daily-passage.csv"] = history_file(season.year).decode()
    files["priors/simulated-priors.toml"] = _priors_file(season.year)
    return files


def _read_me(season: SimulatedSeason) -> str:
    _, tallies = season.tower[_MISTYPED_HOUR]
    return _READ_ME.format(
        year=season.year,
        totals="\n".join(f"    {name}: {fish}" for name, fish in season.true_totals.items()),
        hour=_MISTYPED_HOUR,
        fish=tallies["chinook"].net,
        first_form_day=_FIRST_FORM_DAY,
        preset=PRESET,
    )


def _as_typed_on_sheets(season: SimulatedSeason) -> SimulatedSeason:
    """The days before the forms begin, with one slip for the review list to find."""
    tower = {hour: seen for hour, seen in season.tower.items() if hour.date() < _FIRST_FORM_DAY}
    clarity, tallies = tower[_MISTYPED_HOUR]
    tower[_MISTYPED_HOUR] = clarity, tallies | {"chinook": Tally(_MISTYPED_FISH, 0)}
    return replace(season, tower=tower)


def _daily_form(season: SimulatedSeason, day: date) -> str:
    random = np.random.default_rng(day.toordinal())
    lines = [f"Date,{day}", ",Chinook,,,Chum,,,", "Hour,Up,Down,Total,Up,Down,Total,Vis"]
    for shift in range(3):
        for hour in range(8 * shift, 8 * shift + 8):
            clarity, tallies = season.tower[datetime.combine(day, time()) + timedelta(hours=hour)]
            cells = [f"{hour:02}00"]
            for species in ("chinook", "chum"):
                tally = tallies.get(species)
                cells += [str(tally.up), str(tally.down), str(tally.net)] if tally else [""] * 3
            lines.append(",".join([*cells, str(clarity)]))
        weather = random.choice(["Clear", "Overcast", "Rain"])
        height_ft = random.normal(3.2, 0.1)
        lines.append(f"Observer,SIM{shift + 1},Weather,{weather},River height,{height_ft:.1f},,")
    return "\n".join([*lines, ""])


def _priors_file(year: int) -> str:
    """The long-run figures from which the season's own lengths and timing were drawn."""
    priors = presets.PRIORS[PRESET]
    tables = [("[[component]]", each) for each in priors["component"]]
    tables.append(("[timing]", priors["timing"]))
    lines = [
        f"year = {year}",
        "# The simulated river has no resident fish, so no target is too short to be a salmon.",
        "min_length_mm = 0",
    ]
    for heading, values in tables:
        lines += ["", heading, *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
    return "\n".join([*lines, ""])


def _carcass_table(season: SimulatedSeason) -> str:
    """A random sample of the fish that passed."""
    random = np.random.default_rng(_SEED)
    rows = []
    # The tail of a Normal holds a few lengths that no spawner has.
    spawners = np.flatnonzero(season.true_length_mm >= _SHORTEST_SPAWNER_MM)
    for fish in random.choice(spawners, _CARCASSES, replace=False):
        kind = PRIORS.components[season.component[fish]]
        length_mm = 5 * round(season.true_length_mm[fish] / 5)
        ages = [age for age, from_mm in _AGE_FROM_MM[kind.species].items() if length_mm >= from_mm]
        rows.append(
            {
                "year": season.year,
                "species": kind.species,
                "sex": kind.sex,
                "age": ages[-1],
                "length": length_mm,
            }
        )
    return csv_text(rows)

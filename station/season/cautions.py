"""Warnings, in plain words, for whoever acts on a season's figures."""

from collections.abc import Iterable, Sequence
from datetime import date

from station.expansion.results import Day
from station.season.agreement import agreement_of
from station.season.snapshot import Season
from station.season.sonar import sonar_effort, species_split
from station.season.tower import tower_days


def spans_of(days: Iterable[date]) -> str:
    """Name days briefly.

    >>> spans_of([date(2024, 7, day) for day in (6, 7, 8, 12)])
    '6 Jul to 8 Jul, 12 Jul'
    """
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    ends = (dict.fromkeys((run[0], run[-1])) for run in runs)
    return ", ".join(" to ".join(f"{day.day} {day:%b}" for day in pair) for pair in ends)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def sonar_cautions(season: Season) -> list[str]:
    effort, split = sonar_effort(season), species_split(season)
    said, unreviewed = [], counted(effort.unreviewed, "recording")
    if effort.unreviewed and season.site.settings.use_unreviewed:
        said.append(
            f"The sonar's figures rest on the detector's unreviewed proposals in {unreviewed}."
        )
    elif effort.unreviewed:
        said.append(f"Left out until someone reviews the detector's proposals: {unreviewed}.")
    if not effort.coverage:
        return said
    if not split.probability:
        said.append(
            "The sonar's targets cannot be split by species, so the sonar fills no days. "
            f"Import a priors file for {season.year}."
        )
    if not split.converged:
        said.append(
            "The species mixture did not converge, so the sonar's figures may be wrong. "
            "Check the lengths and the priors."
        )
    if idle := [bank for bank in season.site.settings.bank_names if bank not in effort.coverage]:
        said.append(
            f"There are no recordings from the {' or '.join(idle)} bank, so the sonar's figures "
            "cover only part of the river."
        )
    if unknown := effort.without_direction:
        said.append(f"Not counted for want of a direction: {counted(unknown, 'sonar target')}.")
    return said


def disagreement(season: Season) -> list[str]:
    found = agreement_of(season)
    if found.agrees is not False:
        return []
    ratio = f", {found.ratio:.2f} times as many" if found.ratio else ""
    return [
        f"Tower and sonar disagree: in the {counted(found.paired_periods, 'period')} that both "
        f"watched, the tower counted {found.tower_fish:,.0f} fish and the sonar "
        f"{found.sonar_fish:,.0f}{ratio}. Sonar days and tower days may not be comparable."
    ]


def day_cautions(season: Season, species: str, days: Sequence[Day]) -> list[str]:
    if not any(day.fish is not None for day in days):
        return [f"No day has an estimate of {species}, so nothing is known; 0 is not a count."]
    said = []
    if missing := [day.date for day in days if day.fish is None and not day.provisional]:
        said.append(
            f"The total is a minimum: there is no estimate for {counted(len(missing), 'day')} "
            f"({spans_of(missing)})."
        )
    if any(day.provisional for day in days):
        said.append("Today is still in progress, so its figure is provisional.")
    if unsure := [day.date for day in days if day.fish is not None and day.variance is None]:
        said.append(f"The total has no interval: no variance is available for {spans_of(unsure)}.")
    from_tower = {day.date for day in days if day.method in ("tower", "tower_one_shift")}
    unrated = [
        day
        for day, tower in tower_days(season).items()
        for hour in tower.unrated
        if species in hour.net_fish and day in from_tower
    ]
    if unrated:
        said.append(
            f"Used without a clarity rating: {counted(len(unrated), 'count')} "
            f"({spans_of(unrated)})."
        )
    return said

"""Warnings, in plain words, for whoever acts on a season's figures."""

from collections.abc import Sequence

from station.expansion.agreement import Agreement
from station.expansion.effort import SonarSamples
from station.expansion.results import Day
from station.phrases import counted, spans_of
from station.pipeline.observations import Observations
from station.pipeline.samples import TowerSamples
from station.pipeline.split import SpeciesSplit


def sonar_cautions(season: Observations, sonar: SonarSamples, split: SpeciesSplit) -> list[str]:
    said = []
    unreviewed = counted(sonar.unreviewed, "recording")
    if sonar.unreviewed and season.settings.use_unreviewed:
        said.append(
            f"The sonar's figures rest on the detector's unreviewed proposals in {unreviewed}."
        )
    elif sonar.unreviewed:
        said.append(f"Left out until someone reviews the detector's proposals: {unreviewed}.")
    if not sonar.samples:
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
    idle_banks = [bank for bank in season.settings.bank_names if bank not in sonar.coverage]
    if idle_banks:
        said.append(
            f"There are no recordings from the {' or '.join(idle_banks)} bank, so the sonar's "
            "figures cover only part of the river."
        )
    if sonar.without_direction:
        targets = counted(sonar.without_direction, "sonar target")
        said.append(f"Not counted for want of a direction: {targets}.")
    return said


def disagreement(found: Agreement) -> list[str]:
    if found.agrees is not False:
        return []
    ratio = f", {found.ratio:.2f} times as many" if found.ratio else ""
    return [
        f"Tower and sonar disagree: in the {counted(found.paired_periods, 'period')} that both "
        f"watched, the tower counted {found.tower_fish:,.0f} fish and the sonar "
        f"{found.sonar_fish:,.0f}{ratio}. Sonar days and tower days may not be comparable."
    ]


def day_cautions(tower: TowerSamples, species: str, days: Sequence[Day]) -> list[str]:
    if all(day.fish is None for day in days):
        return [f"No day has an estimate of {species}, so nothing is known; 0 is not a count."]
    said = []
    missing = [day.date for day in days if day.fish is None and not day.provisional]
    if missing:
        said.append(
            f"The total is a minimum: there is no estimate for {counted(len(missing), 'day')} "
            f"({spans_of(missing)})."
        )
    if any(day.provisional for day in days):
        said.append("Today is still in progress, so its figure is provisional.")
    unsure = [day.date for day in days if day.fish is not None and day.variance is None]
    if unsure:
        said.append(f"The total has no interval: no variance is available for {spans_of(unsure)}.")
    tower_days = [day.date for day in days if day.method in ("tower", "tower_one_shift")]
    unrated = [
        day for day in tower_days for sample in tower.days[day].unrated if species in sample.fish
    ]
    if unrated:
        said.append(
            f"Used without a clarity rating: {counted(len(unrated), 'count')} "
            f"({spans_of(unrated)})."
        )
    return said

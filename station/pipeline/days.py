"""Step 3: expand samples to daily passage, fill short gaps, and extract days for history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ingest.records import OBSERVED_BASES
from station.expansion.daily import DailyPassage, with_gap_rules
from station.expansion.design import RULES, Design
from station.expansion.effort import SonarSamples
from station.expansion.samples import Sample
from station.expansion.shifts import ExpandedDay, expand_days
from station.expansion.sonar_days import SonarPassage, added_banks, sonar_passage
from station.pipeline.history import BySpecies, FishByDay, own_over_imported
from station.pipeline.observations import Observations
from station.pipeline.samples import SampledDay, Samples
from station.pipeline.split import SpeciesSplit


@dataclass(frozen=True)
class TowerDay:
    """One species in a day's usable counts."""

    expanded: ExpandedDay
    seen: float
    minutes: float


def tower_day(
    day: date,
    sampled: SampledDay,
    species: str,
    rules: str,
    design: Design,
    banks: Sequence[str] = (),
) -> TowerDay | None:
    """Expand one species' tower counts to a day; None if the day has no usable count of it."""
    counts = [sample for sample in sampled.looks if species in sample.fish]
    if not counts:
        return None

    def expanded_from(samples: Sequence[Sample]) -> ExpandedDay:
        fish, watched = sampled.periods(samples, species)
        nothing = ExpandedDay((), None, None, {})
        return expand_days(fish, design, RULES[rules], watched).get(day, nothing)

    expanded = expanded_from(sampled.usable)
    if expanded.variance is None and sampled.on_banks:
        # Banks that were not counted together are each expanded alone.
        by_bank = [
            expanded_from([one for one in counts if one.part.bank == bank]) for bank in banks
        ]
        if by_bank and all(bank.variance is not None for bank in by_bank):
            expanded = added_banks(by_bank)
    seen = sum(sample.fish[species].net for sample in counts)
    return TowerDay(expanded, float(seen), sum(sample.minutes for sample in counts))


def sonar_days(
    sonar: SonarSamples, split: SpeciesSplit, species: str, rules: str, banks: Sequence[str]
) -> SonarPassage:
    if species not in split.probability:
        return SonarPassage()
    chances = split.probability[species]
    return sonar_passage(sonar, chances, RULES[rules], split.covariance, banks)


def apply_gap_rules(
    season: Observations,
    samples: Samples,
    tower: Mapping[date, TowerDay | None],
    sonar: SonarPassage,
    species: str,
    rules: str,
) -> DailyPassage:
    counted = {day: each for day, each in tower.items() if each}
    is_counted = bool(sonar.days) or any(
        each.expanded.fish is not None for each in counted.values()
    )
    messaged = {each.day for each in season.outside.messages}
    is_counted = is_counted or any(each.species == species for each in season.outside.messages)
    dates = watched_days(season, samples) | messaged
    if not is_counted:
        # A year known only by report spans its interpolated days too, which are then missing.
        dates |= {each.day for each in season.outside.reported if each.species == species}
    in_dates = season.settings.is_within_season_dates
    return with_gap_rules(
        {day: each.expanded for day, each in counted.items()},
        {day: each.seen for day, each in counted.items() if in_dates(day)},
        season.settings.design,
        RULES[rules],
        sonar=sonar,
        reported=usable_reported(season, species, is_counted=is_counted),
        season=_season_dates(season, dates),
        today=season.today,
    )


def usable_reported(season: Observations, species: str, *, is_counted: bool) -> FishByDay:
    """Select the imported days that can be used. Fish Counts gives 0 for an uncounted day.

    So in a season with own counts, a zero is used only if its source says it was observed.
    """
    usable = {}
    for each in season.outside.reported:
        is_doubtful = is_counted and each.fish == 0 and each.basis == "stated"
        if each.species == species and each.basis in OBSERVED_BASES and not is_doubtful:
            usable[each.day] = each.fish
    return usable


def watched_days(season: Observations, samples: Samples) -> set[date]:
    """Return the days on which the crew counted or rated the water, or a sonar ran."""
    days = {day for day, sampled in samples.tower.days.items() if sampled.was_attended}
    sonar = samples.sonar
    ran = sonar.days | sonar.days_excluded | sonar.days_unreviewed | sonar.days_blind
    return days | {day for day in ran if season.settings.season_of(day) == season.year}


def latest_day(daily: DailyPassage) -> date:
    """Find the last finished day that has an estimate of its own; `date.min` if none has."""
    finished = [day for day in daily.season if daily.today is None or day < daily.today]
    return max((day for day in finished if day in daily.choices.days), default=date.min)


def _season_dates(season: Observations, dated: set[date]) -> tuple[date, date] | None:
    """Return the site's season dates, or else the first and last of these days."""
    if not dated:
        return None
    first = season.settings.in_season(season.settings.season_start, season.year) or min(dated)
    last = season.settings.in_season(season.settings.season_end, season.year) or max(dated)
    return first, min(last, season.today)


def counted_days(daily: DailyPassage) -> FishByDay:
    """Return each finished day's tower estimate, or else its sonar's of the whole river."""
    estimates = daily.model.counted()
    finished = [day for day in sorted(estimates) if daily.today is None or day < daily.today]
    return {day: estimates[day].fish for day in finished}


def observed_days(daily: DailyPassage) -> FishByDay:
    """Return the finished days that someone counted: the station, or else whoever reported them."""
    reported = {
        day: choice.estimate.fish
        for day, choice in daily.choices.days.items()
        if choice.method in ("reported", "message") and (daily.today is None or day < daily.today)
    }
    return reported | counted_days(daily)


#: One rule set and split for all of history, so that a site's choices do not move its past.
HISTORY_RULES = "plan"
HISTORY_SPLIT = "priors"


def day_counts(day: date, sampled: SampledDay, species: Sequence[str]) -> dict[str, float]:
    """Sum net fish before expansion. A share needs the day's species counted in the same hours."""
    counted = [name for name in species if any(name in each.fish for each in sampled.usable)]
    complete = [each for each in sampled.usable if each.fish.keys() >= set(counted)]
    if len(counted) < 2 or not complete:
        return {}
    return {name: float(sum(each.fish[name].net for each in complete)) for name in counted}


def counts_by_species(days: Mapping[date, Mapping[str, float]]) -> BySpecies:
    """Regroup each day's counts by species."""
    counts: BySpecies = {}
    for day, by_species in days.items():
        for name, fish in by_species.items():
            counts.setdefault(name, {})[day] = fish
    return counts


def with_imported_days(counted: FishByDay, season: Observations, species: str) -> FishByDay:
    """Add other people's figures for the days that the station did not count."""
    imported = season.outside.observed.passage.get(species, {})
    days = own_over_imported(counted, imported, season.settings.years)
    return dict(sorted(days.items()))

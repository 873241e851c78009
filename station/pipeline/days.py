"""Step 3. Samples and their split to days: expansion, then the gap rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from station.expansion.daily import DailyPassage, with_gap_rules
from station.expansion.design import RULES, Design
from station.expansion.effort import SonarSamples
from station.expansion.shifts import ExpandedDay, expand_days
from station.expansion.sonar_days import SonarPassage, sonar_passage
from station.pipeline.history import FishByDay
from station.pipeline.observations import Observations
from station.pipeline.samples import SampledDay, Samples
from station.pipeline.split import SpeciesSplit
from station.settings import in_year


@dataclass(frozen=True)
class TowerDay:
    """One species in a day's usable counts."""

    expanded: ExpandedDay
    seen: float
    minutes: float


def tower_day(
    day: date, sampled: SampledDay, species: str, rules: str, design: Design
) -> TowerDay | None:
    """None if the day has no usable count of the species."""
    counts = [sample for sample in sampled.usable if species in sample.fish]
    if not counts:
        return None
    expanded = expand_days(sampled.net_fish(species), design, RULES[rules])[day]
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
    return with_gap_rules(
        {day: each.expanded for day, each in counted.items()},
        {day: each.seen for day, each in counted.items()},
        season.settings.design,
        RULES[rules],
        sonar=sonar,
        reported=season.outside.observed.passage.get(species, {}),
        season=season_dates(season, samples, species),
        today=season.today,
    )


def season_dates(season: Observations, samples: Samples, species: str) -> tuple[date, date] | None:
    """From the first to the last day with data, unless the site sets its dates."""
    dated = {day for day, sampled in samples.tower.days.items() if sampled.usable}
    dated |= {day for day in samples.sonar.days if day.year == season.year}
    if dated:
        dated |= season.outside.observed.passage.get(species, {}).keys()
    else:
        # A year known only by report spans its interpolated days too, which are then missing.
        dated = {each.day for each in season.outside.reported if each.species == species}
    if not dated:
        return None
    first = in_year(season.settings.season_start, season.year) or min(dated)
    last = in_year(season.settings.season_end, season.year) or max(dated)
    return first, min(last, season.today)


def counted_days(daily: DailyPassage) -> FishByDay:
    """Each finished day's tower estimate, or else its sonar's of the whole river."""
    estimates = {**daily.sonar.whole_river, **daily.choices.tower}
    finished = [day for day in sorted(estimates) if daily.today is None or day < daily.today]
    return {day: estimates[day].fish for day in finished}


def observed_days(season: Observations, daily: DailyPassage, species: str) -> FishByDay:
    """The finished days that someone counted: the station, or else whoever reported them."""
    reported = season.outside.observed.passage.get(species, {})
    finished = {day: fish for day, fish in reported.items() if day < season.today}
    return finished | counted_days(daily)

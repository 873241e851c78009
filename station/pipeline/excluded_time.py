"""Show which of the sonar's hours were excluded, and what that does to the season's totals."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

from station.expansion.samples import hour_of
from station.pipeline.observations import SonarLog
from station.pipeline.steps import Pipeline

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class ExclusionEffect:
    """One species' total under the site's rules: as it stands, and with nothing excluded."""

    species: str
    fish: float
    fish_if_undone: float


def excluded_hours(sonar: SonarLog) -> set[tuple[str, date, int]]:
    """List each bank, day and hour in which recorded time was excluded."""
    hours = set()
    for excluded in sonar.excluded:
        for bank, recording in sonar.recordings:
            if span := excluded.part_of(bank, recording):
                hour = hour_of(span[0])
                while hour < span[1]:
                    hours.add((bank, hour.date(), hour.hour))
                    hour += _HOUR
    return hours


def exclusion_effects(pipeline: Pipeline) -> list[ExclusionEffect]:
    """Estimate the season again without its exclusions. Empty if it has none."""
    season = pipeline.observations
    if not season.sonar.excluded:
        return []
    cache = pipeline.cache.about("nothing excluded")
    undone = Pipeline(replace(season, sonar=cache(_nothing_excluded, season.sonar)), cache)
    return [
        ExclusionEffect(name, pipeline.passage(name).total.fish, undone.passage(name).total.fish)
        for name in season.settings.species
    ]


def _nothing_excluded(sonar: SonarLog) -> SonarLog:
    return replace(sonar, excluded=())

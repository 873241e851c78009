"""Make a site's row of the morning page: its figures and its small charts."""

from collections.abc import Callable
from dataclasses import dataclass, field

from station.cache.steps import cached_on_disk
from station.office.assessment import assess
from station.office.comparing.stored_runs import past_range_of
from station.office.overview import (
    NO_FIGURES,
    LatestSeason,
    SeasonOverview,
    SiteOverview,
    Stage,
    complete_figures,
    kept_figures,
    latest_seasons,
    site_overview,
)
from station.store.database import Database


@dataclass(frozen=True)
class MorningRow:
    glance: SiteOverview
    #: SVG, by species.
    charts: dict[str, str]
    failed: bool

    @property
    def is_coming(self) -> bool:
        return self.glance.stage != "complete" and not self.failed


@dataclass(frozen=True)
class RowContent:
    """As much of a row as has been worked out."""

    stage: Stage = "waiting"
    figures: SeasonOverview = NO_FIGURES
    charts: dict[str, str] = field(default_factory=dict)
    #: Whether the next stage was tried, and failed.
    failed: bool = False

    @property
    def is_final(self) -> bool:
        return self.stage == "complete" or self.failed

    def row(self, latest: LatestSeason) -> MorningRow:
        glance = site_overview(latest.source, self.figures, self.stage)
        return MorningRow(glance, self.charts, self.failed)


def complete_rows(db: Database, may_see: Callable[[str], bool]) -> list[MorningRow]:
    """Work out every row, however long that takes."""
    with latest_seasons(db, may_see) as found:
        return [complete_content(latest).row(latest) for latest in found]


def complete_content(latest: LatestSeason) -> RowContent:
    figures = complete_figures(latest)
    return RowContent("complete", figures, latest.source.site_cache(_small_charts, latest))


def kept_content(latest: LatestSeason) -> RowContent | None:
    """Give what `complete_content` would, if that takes no work."""
    figures = kept_figures(latest)
    charts = latest.source.site_cache.kept(_small_charts, latest)
    if figures is None or charts is None:
        return None
    return RowContent("complete", figures, charts)


@cached_on_disk
def _small_charts(latest: LatestSeason) -> dict[str, str]:
    season = latest.source
    assessed = [assess(season, name, figure_only=True) for name in season.site.settings.species]
    estimated = [each for each in assessed if each.assessment.through]
    if not estimated:
        return {}
    from api.charts.passage import small_cumulative

    return {
        each.passage.species: small_cumulative(
            each.passage,
            past_range_of(season, each.passage.species),
            each.assessment.in_place_of_passage,
        )
        for each in estimated
    }

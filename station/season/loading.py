"""Loading a stored season's observations. A part is read again only when its rows change."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import get_args

from station.cache.steps import Cache, Versioned, slow
from station.pipeline.history import DailyFigures, History, layered, with_imported
from station.pipeline.observations import MessageDay, Observations, OutsideFigures, TowerLog
from station.pipeline.steps import Pipeline
from station.season import rows
from station.season.messages import messages_ahead
from station.season.revisions import StoredSeason
from station.store import counts
from station.store.versions import SeasonPart


@dataclass(frozen=True)
class Loader:
    season: StoredSeason
    #: For this season's own parts.
    cache: Cache
    #: For what all of a site's seasons share.
    site_cache: Cache

    def observations(self) -> Observations:
        season = self.season
        tower_rows = self._at(season.revision("tower"))
        sonar_rows = season.at(season.revision("sonar"))
        other_rows = self._at(season.history_version, self._unfinished_history())
        every_part = season.at(*map(season.revision, get_args(SeasonPart)))
        messages = self.cache(messages_ahead, every_part, season.year)
        conflicts = self.cache(rows.open_conflicts, season.at(season.site.revision), season.year)
        set_aside = self.cache(rows.set_aside, season.at(season.site.revision), season.year)
        return Observations(
            site=season.site.name,
            year=season.year,
            settings=season.site.settings,
            today=season.today,
            tower=self.cache(_tower_log, tower_rows),
            sonar=self.cache(rows.sonar_log, sonar_rows, season.year),
            outside=self.cache(_outside_figures, other_rows, messages),
            carcasses=self.site_cache(rows.carcass_lengths, self._all_years()),
            history=self.cache(_history, other_rows),
            conflicts=[about for about, _ in conflicts],
            set_aside=[about for about, _ in set_aside],
            # Of two with the same words, the earlier day stands.
            first_days=dict(sorted([*conflicts, *set_aside], reverse=True)),
            neighbour=self.neighbour.observations() if self.neighbour else None,
        )

    @property
    def neighbour(self) -> "Loader | None":
        theirs = self.season.neighbour
        if theirs is None:
            return None
        return Loader(theirs, self.cache.about("neighbour"), self.site_cache.about("neighbour"))

    def site_records(self) -> rows.SiteRecords:
        return self.site_cache(rows.site_records, self._all_years())

    def own_earlier_figures(self) -> DailyFigures:
        """What the station itself counted in earlier seasons, here or in an archive's source."""
        layers = [rows.lent_figures(self.season).site]
        for year, row in self.season.stored_years.items():
            if year < self.season.year and (row.tower_revision or row.sonar_revision):
                layers.append(self._counted_in(year))
        return layered(*layers)

    def earlier_figures(self) -> DailyFigures:
        """The station's own days take precedence over imported ones."""
        years = self.season.years
        figures = with_imported(self.own_earlier_figures(), self.site_records().imported, years)
        return figures.before(self.season.year, years)

    def _counted_in(self, year: int) -> DailyFigures:
        earlier = self.season.in_year(year)
        # Decades are read, so only the figures are kept, and none of the workings.
        loader = Loader(earlier, self.cache.passing(), self.site_cache)
        today = earlier.today if earlier.years.of(earlier.today) <= year else None
        version = str(earlier.site.id), earlier.inputs_version, today
        return self.site_cache(_counted_figures, Versioned(loader, version), year)

    def _unfinished_history(self) -> date | None:
        """Today, if a season before this one is still in progress."""
        today = self.season.today
        return today if self.season.years.of(today) < self.season.year else None

    def _all_years(self) -> rows.Rows:
        """The rows that are neither counts nor recordings, in every year."""
        revisions = [row.other_revision for row in self.season.stored_years.values()]
        return self.season.at([revision for revision in revisions if revision])

    def _at(self, *version: object) -> "Versioned[Loader]":
        return Versioned(self, (str(self.season.site.id), self.season.year, *version))


def _tower_log(loading: Versioned[Loader]) -> TowerLog:
    """A count arrives every hour and changes one day, so only that day is read again."""
    season = loading.source.season
    revisions = counts.day_revisions(season.connection, season.site.id, *season.days)
    days = loading.source.cache.each_day(rows.counted_day, revisions, season.at())
    return TowerLog({day: counted for day, counted in days.items() if counted.counts})


def _outside_figures(loading: Versioned[Loader], messages: Sequence[MessageDay]) -> OutsideFigures:
    season = loading.source.season
    first, last = season.days
    return OutsideFigures(
        reported=rows.reported(season, first, last),
        observed=loading.source.site_records().imported.between(first, last),
        neighbour=rows.lent_figures(season).neighbour.between(first, last),
        messages=messages,
    )


def _history(loading: Versioned[Loader]) -> History:
    loader = loading.source
    year = loader.season.year
    years = loader.season.years
    if loader.neighbour:
        neighbour = loader.neighbour.earlier_figures()
    else:
        neighbour = rows.lent_figures(loader.season).neighbour.before(year, years)
    escapements = {
        species: {earlier: fish for earlier, fish in by_year.items() if earlier < year}
        for species, by_year in loader.site_records().escapements.items()
    }
    return History(loader.earlier_figures(), neighbour, escapements, years)


@slow
def _counted_figures(loading: Versioned[Loader], year: int) -> DailyFigures:
    loader = loading.source
    return Pipeline(loader.observations(), loader.cache).counted_figures()

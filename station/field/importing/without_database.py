"""Read a season's observations straight from its files, for a notebook. Nothing is stored."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from ingest.records import DayCount, ReportedDay, SampledCarcass, TimingCount
from station.clock import utc_now
from station.errors import Invalid
from station.field.importing.folded_problems import folded_problems
from station.field.importing.options import ImportOptions
from station.field.importing.parsing import (
    ParsedFile,
    parse_source,
    read_options,
    refuse_unmatched_options,
)
from station.field.importing.pending import ImportContext, PendingFile, pending_events
from station.field.importing.planning import plan_import, spans_by_record_kind
from station.field.importing.sources import SourceFile, files_at, unpacked
from station.field.importing.summary import FileSummary
from station.field.importing.wrong_file import WrongFileChecks
from station.ledger.event_window import EventWindow
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import Record
from station.ledger.records.carcasses import CarcassRecord
from station.ledger.records.counts import CountRecord
from station.ledger.records.day_counts import ReportedDayRecord, TimingCountRecord
from station.ledger.records.priors import PriorsRecord
from station.ledger.records.recordings import SonarRecord
from station.ledger.replay import Current
from station.pipeline.history import (
    CarcassLengths,
    DailyFigures,
    History,
    merge_figures,
    observed_figures,
    with_imported,
)
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    NamedPriors,
    Observations,
    OutsideFigures,
    SonarLog,
    TowerCount,
    TowerLog,
)
from station.pipeline.steps import Pipeline
from station.season.incomplete_days import incomplete_days_in_force
from station.store.carcass_repeats import CarcassSample, fish_in_use
from station.store.carcasses import WHOLE_YEAR, in_its_season
from station.store.sites import Site, site_from_preset
from station.validation import validate_input


def read_observations(
    site: str,
    year: int,
    paths: Iterable[str | Path],
    *,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> Observations:
    """Read a season's files as an import would, with no database.

    A problem in a file is a Python warning, and like problems share one. Files keep no order here,
    so two that give different values for the same thing are refused.

    Parameters
    ----------
    site
        The site's name. If it is a preset's, the site starts from that preset.
    year
        The season, and the year of dates that lack one. Other years' rows become its history.
    paths
        Files, folders and zip files: sheets, sonar counts, priors, carcasses and daily series.
    settings
        Any of the site's settings, each in the units that its name gives.
    **options
        Those of `station.import_paths`, such as `species` and `bank`.
    """
    unstored = site_from_preset(site, **(settings or {}))
    if unstored.settings.neighbour:
        raise Invalid.of_field(
            "neighbour",
            "one river's files cannot say what passed in another. Leave the setting "
            "out, or import both rivers and use `station.season_observations`",
        )
    chosen = validate_input(ImportOptions, {"year": year} | options)
    context = ImportContext(unstored, chosen, read_options(chosen, unstored), "notebook", utc_now())
    with ExitStack() as stack:
        parsed = [_parse(source, unstored, chosen) for source in unpacked(files_at(paths), stack)]
    parsed = refuse_unmatched_options(parsed)
    files = [
        pending_events(each, context) if isinstance(each, ParsedFile) else each for each in parsed
    ]
    pending_files = [each for each in files if isinstance(each, PendingFile)]
    windows = {
        family: EventWindow(unstored, RECORD_KINDS[family], span, [])
        for family, span in spans_by_record_kind(pending_files).items()
    }
    plan = plan_import(windows, pending_files, context)
    summaries = [
        summary
        for file in files
        for summary in (file.summaries if isinstance(file, PendingFile) else [file])
    ]
    for summary in summaries:
        if summary.status == "refused":
            raise Invalid("; ".join(folded_problems([summary])))
    for line in folded_problems(summaries):
        warnings.warn(line, stacklevel=2)
    return _ReplayedRecords(unstored, plan.windows).observations(year)


def _parse(source: SourceFile, site: Site, options: ImportOptions) -> ParsedFile | FileSummary:
    """Parse a file. The season's year fills in dates that lack one; other years are history."""
    read_as = read_options(options, site, among_files=True)
    in_season = parse_source(source, WrongFileChecks(site, options), read_as)
    if isinstance(in_season, ParsedFile):
        return in_season
    undated = options.model_copy(update={"year": None})
    in_own_year = parse_source(source, WrongFileChecks(site, undated), replace(read_as, year=None))
    return in_own_year if isinstance(in_own_year, ParsedFile) else in_season


class _ReplayedRecords:
    """The values that follow from the files' events, as a database would hold them."""

    def __init__(self, site: Site, windows: Mapping[str, EventWindow]) -> None:
        self.site = site
        self._windows = windows

    def _current(self, kind: type[Record]) -> list[Current]:
        window = self._windows.get(kind.kind)
        every = [window.known.current(key) for key in window.known.statements] if window else []
        filled = [each for each in every if each and each.record.is_filled]
        return sorted(filled, key=lambda each: (each.record.time, each.record.about()))

    def _days(self, kind: type[Record], day_type: type[DayCount]) -> list[DayCount]:
        return [
            day_type(each.day, each.species, each.fish, line or 0, each.basis)
            for each, _, line in self._current(kind)
        ]

    def _carcasses(self) -> list[SampledCarcass]:
        samples = sorted(
            (each.record for each in self._current(CarcassRecord)), key=lambda s: s.key
        )
        tables = [
            [SampledCarcass(sample.year, sample.species, **vars(fish)) for fish in sample.fish]
            for sample in samples
        ]
        years = self.site.settings.years
        return fish_in_use(
            CarcassSample(sample.survey == WHOLE_YEAR, [in_its_season(one, years) for one in fish])
            for sample, fish in zip(samples, tables, strict=True)
        )

    def observations(self, year: int) -> Observations:
        """Build the observations. Earlier seasons are estimated in turn, to be the history."""
        reported = self._days(ReportedDayRecord, ReportedDay)
        imported = observed_figures(reported, self._days(TimingCountRecord, TimingCount))
        carcasses = CarcassLengths.of(self._carcasses())
        years = self.site.settings.years
        watched = self._current(CountRecord) + self._current(SonarRecord)
        watched_years = {each.record.season(years) for each in watched}

        events = [event for window in self._windows.values() for event in window.events]
        own = DailyFigures()
        for each in [*sorted(earlier for earlier in watched_years if earlier < year), year]:
            season = Observations(
                site=self.site.name,
                year=each,
                settings=self.site.settings,
                today=self.site.wall_clock(utc_now()).date(),
                tower=self._tower(each),
                sonar=self._sonar(each),
                outside=OutsideFigures(
                    [day for day in reported if years.of(day.day) == each],
                    imported.between(*years.days(each)),
                ),
                carcasses=carcasses,
                incomplete_days=incomplete_days_in_force(events, *years.days(each)),
                history=History(
                    with_imported(own, imported, years).before(each, years), years=years
                ),
            )
            if each < year:
                own = merge_figures(own, Pipeline(season).counted_figures())
        return season

    def _of_season(self, kind: type[Record], year: int) -> list[Current]:
        years = self.site.settings.years
        return [each for each in self._current(kind) if each.record.season(years) == year]

    def _tower(self, year: int) -> TowerLog:
        days: dict[date, list[TowerCount]] = defaultdict(list)
        for each, _, _ in self._of_season(CountRecord, year):
            count = TowerCount(
                each.start, each.minutes, each.clarity, each.fish, each.blank, each.bank
            )
            days[each.time.date()].append(count)
        return TowerLog({day: CountedDay(counts) for day, counts in days.items()})

    def _sonar(self, year: int) -> SonarLog:
        counts = [each.record for each in self._of_season(SonarRecord, year)]
        priors = None
        for record, event, _ in self._of_season(PriorsRecord, year):
            assert event.source is not None
            priors = NamedPriors(event.source.file_name, record.document)
        return SonarLog([BankRecording(c.bank, c.recording) for c in counts], priors_file=priors)

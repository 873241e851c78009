"""A season's observations straight from its files, for a notebook. Nothing is stored."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ingest import Reading, Unreadable
from ingest.cells.species import UNNAMED
from ingest.records import (
    CLARITY,
    Carcass,
    Cell,
    DayCount,
    PriorsFile,
    Recording,
    ReportedDay,
    SheetPeriod,
    Tally,
    TimingCount,
    Unfilled,
)
from station.clock import utc_now
from station.errors import Invalid
from station.fields import checked
from station.importing.banks import FilePlace, on_banks
from station.importing.guards import Guards
from station.importing.intake import ImportOptions
from station.importing.parsing import ParsedFile, parse_source, read_options
from station.importing.sources import SourceFile, files_at, unpacked
from station.importing.summary import FileSummary
from station.ledger.families.counts import slot_of, with_slots
from station.ledger.families.recordings import is_same_count
from station.pipeline.figures import counted_figures
from station.pipeline.history import (
    CarcassLengths,
    DailyFigures,
    History,
    layered,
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
from station.sites import Site, site_from_preset
from station.store.carcasses import in_its_season, one_table_a_year


def read_observations(
    site: str,
    year: int,
    paths: Iterable[str | Path],
    *,
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> Observations:
    """Read a season's files as an import would, with no database.

    A problem in a file is a Python warning. Files keep no order here, so two that give different
    values for the same thing are refused.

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
        raise Invalid(
            "neighbour: one river's files cannot say what passed in another. Leave the setting "
            "out, or import both rivers and use `station.season_observations`"
        )
    records = _Records(unstored, checked(ImportOptions, {"year": year} | options))
    with ExitStack() as stack:
        for source in unpacked(files_at(paths), stack):
            file = _parse(source, unstored, records.options)
            if isinstance(file, ParsedFile):
                for part in file.parts:
                    records.add(file, part)
            elif file.status == "refused":
                raise Invalid("; ".join(map(file.located, file.problems)))
            else:
                warnings.warn("; ".join(map(file.located, file.problems)), stacklevel=2)
    return records.observations(year)


def _parse(source: SourceFile, site: Site, options: ImportOptions) -> ParsedFile | FileSummary:
    """The season's year is only for dates that lack one, so a file of another year is history."""
    in_season = parse_source(source, Guards(site, options), read_options(options, site))
    if isinstance(in_season, ParsedFile):
        return in_season
    undated = options.model_copy(update={"year": None})
    in_own_year = parse_source(source, Guards(site, undated), read_options(undated, site))
    return in_own_year if isinstance(in_own_year, ParsedFile) else in_season


@dataclass
class _Hour:
    start: datetime
    bank: str | None
    minutes: float | None = None
    cells: dict[str, Cell] = field(default_factory=dict)

    def count(self, period_minutes: int) -> TowerCount | None:
        clarity = self.cells.get(CLARITY)
        if not isinstance(clarity, float):
            clarity = None
        fish = {name: cell for name, cell in self.cells.items() if isinstance(cell, Tally)}
        if clarity is None and not fish:
            return None
        blank = [name for name, cell in self.cells.items() if cell is Unfilled.BLANK]
        blank_species = [name for name in blank if name != CLARITY]
        return TowerCount(
            self.start, self.minutes or period_minutes, clarity, fish, blank_species, self.bank
        )


class _Records:
    """Every file's records, gathered by what they are about."""

    def __init__(self, site: Site, options: ImportOptions) -> None:
        self.site = site
        self.options = options
        self.hours: dict[tuple[datetime, str], _Hour] = {}
        self.recordings: dict[tuple[datetime, str], Recording] = {}
        self.priors: dict[int | None, NamedPriors] = {}
        self.days: dict[type, dict[tuple[date, str], DayCount]] = defaultdict(dict)
        #: By year, species and file.
        self.carcasses: dict[tuple[int, str, str], list[Carcass]] = defaultdict(list)

    def add(self, file: ParsedFile, part: Reading[Any]) -> None:
        recordings = [record for record in part.records if isinstance(record, Recording)]
        try:
            if recordings:
                self._add_recordings(recordings, file, part)
            periods = [record for record in part.records if isinstance(record, SheetPeriod)]
            for period in with_slots(
                periods, at_any_minute=self.site.settings.sampling != "systematic"
            ):
                self._add_period(period)
            for record in part.records:
                self._add_record(record, file)
        except Unreadable as refusal:
            raise Invalid(f"{_place(file, refusal.line)}: {refusal}") from None
        for problem in part.problems:
            warnings.warn(f"{_place(file, problem.line)}: {problem.message}", stacklevel=3)

    def observations(self, year: int) -> Observations:
        """Each earlier season is estimated in turn, and joins the history of the next."""
        reported = [day for _, day in sorted(self.days[ReportedDay].items())]
        imported = observed_figures(reported, self.days[TimingCount].values())
        tables = [self.carcasses[key] for key in sorted(self.carcasses)]
        carcasses = CarcassLengths.of(one_table_a_year(tables))
        years = self.site.settings.years
        watched_years = {years.of(hour) for hour, _ in self.hours}
        watched_years |= {years.of(start) for start, _ in self.recordings}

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
                history=History(
                    with_imported(own, imported, years).before(each, years), years=years
                ),
            )
            if each < year:
                own = layered(own, counted_figures(Pipeline(season)))
        return season

    def _tower(self, year: int) -> TowerLog:
        period_minutes = self.site.settings.period_minutes
        days: dict[date, list[TowerCount]] = defaultdict(list)
        for hour, bank in sorted(self.hours):
            count = self.hours[hour, bank].count(period_minutes)
            if count and self.site.settings.season_of(hour) == year:
                days[hour.date()].append(count)
        return TowerLog({day: CountedDay(counts) for day, counts in days.items()})

    def _sonar(self, year: int) -> SonarLog:
        recordings = [
            BankRecording(bank, self.recordings[start, bank])
            for start, bank in sorted(self.recordings)
            if self.site.settings.season_of(start) == year
        ]
        return SonarLog(recordings, priors_file=self.priors.get(year))

    def _add_recordings(
        self, recordings: list[Recording], file: ParsedFile, part: Reading[Any]
    ) -> None:
        place = FilePlace(file.name, file.full_name, part.kind)
        for bank, recording in on_banks(
            recordings, place, self.site, self.options.bank, part.report
        ):
            held = self.recordings.setdefault((recording.start, bank), recording)
            if not is_same_count(held, recording):
                raise _disagreement(f"the recording of {recording.start}", recording.line)

    def _add_record(self, record: object, file: ParsedFile) -> None:
        if isinstance(record, Carcass):
            fish = in_its_season(record, self.site.settings.years)
            self.carcasses[fish.year, fish.species, file.full_name].append(fish)
        elif isinstance(record, DayCount) and self._is_counted(record.species, record.line):
            held = self.days[type(record)].setdefault((record.day, record.species), record)
            if (held.fish, held.basis) != (record.fish, record.basis):
                raise _disagreement(f"{record.species} on {record.day}", record.line)
        elif isinstance(record, PriorsFile):
            given = NamedPriors(file.name, record.document)
            earlier = self.priors.setdefault(record.year or self.options.year, given)
            if earlier.document != given.document:
                raise _disagreement("the priors", None)

    def _add_period(self, period: SheetPeriod) -> None:
        hour = self.hours.setdefault(
            (slot_of(period), period.bank or ""), _Hour(period.start, period.bank)
        )
        other_start = hour.start.minute and period.start.minute not in (0, hour.start.minute)
        other_minutes = hour.minutes and period.minutes not in (None, hour.minutes)
        if other_start or other_minutes:
            raise _disagreement(f"the time counted at {hour.start:%Y-%m-%d %H:%M}", period.line)
        if period.start.minute:
            hour.start = period.start
        hour.minutes = period.minutes or hour.minutes
        for name, cell in period.cells.items():
            if name != CLARITY and not self._is_counted(name, period.line):
                continue
            held = hour.cells.get(name, Unfilled.BLANK)
            if isinstance(cell, Unfilled):
                # A blank may be a zero, so anything else that a file says there overrules it.
                hour.cells[name] = cell if held is Unfilled.BLANK else held
            elif isinstance(held, Unfilled):
                hour.cells[name] = cell
            elif held != cell:
                raise _disagreement(f"{name} at {period.start:%Y-%m-%d %H:%M}", period.line)

    def _is_counted(self, species: str, line: int) -> bool:
        if species == UNNAMED:
            raise Unreadable("the name does not say whose numbers these are; give species=", line)
        return species in self.site.settings.species


def _disagreement(what: str, line: int | None) -> Unreadable:
    return Unreadable(f"another file or row differs on {what}; give only the right one", line)


def _place(file: ParsedFile, line: int | None) -> str:
    return file.name if line is None else f"{file.name}, line {line}"

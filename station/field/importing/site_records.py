"""Convert a parsed file's records to ledger records, keeping those that the site can use."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import singledispatch
from statistics import fmean
from typing import Any
from zoneinfo import ZoneInfo

from ingest.cells.species import UNNAMED
from ingest.options import ReadOptions
from ingest.problems import Fault, Reading, Unreadable
from ingest.readers.escapement_series import one_for_the_year
from ingest.readers.tower_grid import resolve_repeated_hour
from ingest.records import (
    OBSERVED_BASES,
    ROSTER,
    DayCount,
    GaugeMeasure,
    GaugeValue,
    PriorsFile,
    Recording,
    SampledCarcass,
    SectionCount,
    SeriesFigure,
    SheetPeriod,
    ShiftNote,
)
from ingest.remedies import build_remedy, option
from ingest.sonar_counts.marks import exclusive_end
from station.expansion.samples import hour_of
from station.field.importing.options import RecordFilter
from station.field.importing.recording_banks import FilePlace, on_banks
from station.ledger.event_validation import fault_in_words
from station.ledger.events import RecordChange
from station.ledger.file_records import carcass_changes, change_of, count_change, with_slots
from station.ledger.records.gauge_days import GaugeDayRecord
from station.ledger.records.recordings import SonarRecord, is_same_count

Changes = list[RecordChange[Any]]


def changes_for_site(intake: RecordFilter, records: Sequence[Any]) -> dict[str, Changes]:
    """Give the file's records by kind. Raises `Unreadable` where the file must be refused."""
    by_type: dict[type, list[Any]] = {}
    for record in records:
        by_type.setdefault(type(record), []).append(record)
    by_kind: dict[str, Changes] = {}
    for of_type in by_type.values():
        for change in _changes(of_type[0], intake, of_type):
            try:
                change.record.check()
            except ValueError as fault:
                intake.report(change.line, f"{fault_in_words(fault)}; the row was not used")
            else:
                by_kind.setdefault(change.record.kind, []).append(change)
    return by_kind


@singledispatch
def _changes(_: Any, intake: RecordFilter, records: list[Any]) -> Changes:
    """Convert the records of one of the readers' types."""
    raise NotImplementedError


def _one_change_per_record(records: Iterable[Any]) -> Changes:
    return list(filter(None, map(change_of, records)))


@_changes.register
def _periods(_: SheetPeriod, intake: RecordFilter, periods: list[SheetPeriod]) -> Changes:
    names = {name for period in periods for name in period.cells}
    own = intake.own_species(names)
    if own != names:
        periods = [_with_only_species(own, period) for period in periods]
    latest = intake.latest_time
    # A season's template has blank rows for the days to come.
    periods = [period for period in periods if period.start <= latest or not period.is_blank]
    periods = intake.not_in_future(periods, when=lambda period: period.start)
    at_any_minute = intake.site.settings.sampling != "systematic"
    periods = _one_for_each_count(intake, with_slots(periods, at_any_minute=at_any_minute))
    changes = list(map(count_change, periods))
    filled = [change.record for change in changes if change.record.is_filled]
    intake.cover((count.start.date() for count in filled), hours=len(filled))
    return changes


def _one_for_each_count(intake: RecordFilter, periods: list[SheetPeriod]) -> list[SheetPeriod]:
    """Check for rows that the store would take for one count, so none silently replaces another."""
    by_key: dict[object, list[SheetPeriod]] = {}
    for period in periods:
        slot = period.start if period.by_start else hour_of(period.start)
        by_key.setdefault((slot, period.bank), []).append(period)
    settled: Reading[SheetPeriod] = Reading("", [], intake.summary.problems)
    return [resolve_repeated_hour(same_count, settled) for same_count in by_key.values()]


def _with_only_species(names: set[str], period: SheetPeriod) -> SheetPeriod:
    cells = {name: cell for name, cell in period.cells.items() if name in names}
    return replace(period, cells=cells)


@_changes.register
def _shift_notes(_: ShiftNote, intake: RecordFilter, notes: list[ShiftNote]) -> Changes:
    if intake.summary.kind == ROSTER:
        notes = _without_shifts_to_come(intake, notes)
        intake.cover((note.day for note in notes), shifts=len(notes))
    notes = intake.not_in_future(notes, when=lambda note: note.day)
    return _one_change_per_record({(note.day, note.shift): note for note in notes}.values())


def _without_shifts_to_come(intake: RecordFilter, notes: list[ShiftNote]) -> list[ShiftNote]:
    """Leave a roster's days to come, which are a plan and not yet a log, and say so once."""
    today = intake.latest_time.date()
    to_come = [note for note in notes if note.day > today]
    if to_come:
        why = Fault.of(
            "roster_days_to_come",
            f"the shifts from {to_come[0].day} on are still to come, and were left",
            build_remedy("import the roster again once they have been worked"),
        )
        intake.report(to_come[0].line, why)
    return [note for note in notes if note.day <= today]


@_changes.register
def _recordings(_: Recording, intake: RecordFilter, recordings: list[Recording]) -> Changes:
    recordings = intake.not_in_future(recordings, when=lambda each: each.start)
    file = FilePlace(intake.summary.file, intake.full_name, intake.summary.kind)
    located = on_banks(recordings, file, intake.site, intake.options.bank, intake.report)
    counts: dict[tuple[str, datetime], Recording] = {}
    for bank, recording in located:
        first = counts.setdefault((bank, recording.start), recording)
        if not is_same_count(first, recording):
            longer = max(first, recording, key=lambda each: exclusive_end(each.end))
            counts[bank, recording.start] = longer
            intake.report(
                recording.line,
                f"this recording starts with the one on line {first.line}, on the same bank, but "
                f"reads differently; only the one on line {longer.line} was used",
            )
    targets = sum(len(recording.targets) for recording in counts.values())
    intake.cover((start.date() for _, start in counts), recordings=len(counts), targets=targets)
    return [RecordChange(SonarRecord(bank, each), each.line) for (bank, _), each in counts.items()]


@_changes.register
def _day_counts(_: DayCount, intake: RecordFilter, counts: list[DayCount]) -> Changes:
    own = intake.own_species({count.species for count in counts})
    counts = [count for count in counts if count.species in own]
    counts = intake.not_in_future(counts, when=lambda count: count.day)
    observed = sum(count.basis in OBSERVED_BASES for count in counts)
    intake.cover((count.day for count in counts), days=observed)
    if observed < len(counts):
        intake.summary.read["days not observed"] = len(counts) - observed

    # Rows that the reader kept apart, by the spelling of their river, may be for one day.
    days: dict[tuple[str, date], list[DayCount]] = {}
    for count in counts:
        days.setdefault((count.species, count.day), []).append(count)
    for first, *others in days.values():
        for other in others:
            intake.report(
                other.line,
                Fault.of(
                    "day_under_two_names",
                    f"{other.day} is also on line {first.line}, under another name for the "
                    "river; neither was used",
                    build_remedy("Say which name to take with ", option("river")),
                    joined_by=". ",
                ),
            )
    return _one_change_per_record(same_day[0] for same_day in days.values() if len(same_day) == 1)


@_changes.register
def _carcasses(_: SampledCarcass, intake: RecordFilter, fish: list[SampledCarcass]) -> Changes:
    own = intake.own_species({each.species for each in fish})
    fish = [each for each in fish if each.species in own]
    fish = intake.not_in_future(fish, when=lambda each: each.day or date(each.year, 1, 1))
    intake.cover((each.day for each in fish if each.day), carcasses=len(fish))
    return carcass_changes(fish)


@_changes.register
def _sections(_: SectionCount, intake: RecordFilter, counts: list[SectionCount]) -> Changes:
    own = intake.own_species({count.species for count in counts})
    counts = [count for count in counts if count.species in own]
    counts = intake.not_in_future(counts, when=lambda count: count.day)
    intake.cover((count.day for count in counts), sections=len(counts))
    given: dict[object, SectionCount] = {}
    for count in counts:
        first = given.setdefault((count.species, count.day, count.section), count)
        if first is not count:
            raise Unreadable(
                f"section {count.section} on {count.day} is also on line {first.line}; give each "
                "section of a survey its own name and one row",
                count.line,
            )
    return _one_change_per_record(counts)


@_changes.register
def _escapements(_: SeriesFigure, intake: RecordFilter, figures: list[SeriesFigure]) -> Changes:
    site = intake.site
    this_season = site.season_now(intake.recorded_at)
    if any(each.species == UNNAMED for each in figures):
        raise intake.species_needed()
    # Rows that the reader kept apart, by the spelling of their river, may be for one year.
    years: dict[tuple[str, int], list[SeriesFigure]] = {}
    for each in figures:
        if each.species not in site.settings.species:
            intake.report(each.line, intake.species_not_counted([each.species]))
        elif each.year > this_season:
            why = f"{each.year} has not come yet, so the row was not used"
            intake.report(each.line, Fault.of("date_in_future", why))
        else:
            years.setdefault((each.species, each.year), []).append(each)
    settled: Reading[SeriesFigure] = Reading("", [], intake.summary.problems)
    options = ReadOptions(repeated=intake.options.repeated)
    used = [one for rows in years.values() for one in one_for_the_year(rows, settled, options)]
    days = (day for each in used for day in site.settings.years.days(each.year))
    intake.cover(days, escapements=len(used))
    return _one_change_per_record(used)


@_changes.register
def _gauge_days(_: GaugeValue, intake: RecordFilter, values: list[GaugeValue]) -> Changes:
    """Average the readings over each local day, unless the file gives that day's mean."""
    zone = ZoneInfo(intake.site.settings.time_zone)
    by_day: dict[tuple[date, GaugeMeasure], list[GaugeValue]] = {}
    for each in values:
        day = (each.time.astimezone(zone) if each.time.tzinfo else each.time).date()
        by_day.setdefault((day, each.measure), []).append(each)
    means = []
    for (day, measure), of_day in sorted(by_day.items()):
        given = [each for each in of_day if each.is_daily_mean]
        used = given or of_day
        mean = round(fmean(each.value for each in used), 3)
        readings = None if given else len(used)
        means.append(
            RecordChange(GaugeDayRecord(day, measure, mean, readings, used[0].gauge), used[0].line)
        )
    means = intake.not_in_future(means, when=lambda mean: mean.record.day)
    days = {mean.record.day for mean in means}
    intake.cover(days, days=len(days))
    return means


@_changes.register
def _priors(_: PriorsFile, intake: RecordFilter, files: list[PriorsFile]) -> Changes:
    [file] = files
    site = intake.site
    year = file.year or intake.options.year
    if year is None:
        raise Unreadable(
            Fault.of(
                "year_needed",
                "the priors name no year",
                build_remedy("add `year = ...` to the file, or give ", option("year")),
            )
        )
    strays = file.species - set(site.settings.species)
    if strays:
        raise Unreadable(
            f"the priors are for {', '.join(sorted(strays))}, which {site.name} does not count"
        )
    intake.summary.read["components"] = len(file.document["component"])
    return _one_change_per_record([replace(file, year=year)])

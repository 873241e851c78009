"""Turning a parsed file's records into what it claims for a site, family by family.

A new kind of record is one more entry in `_CLAIMS`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from statistics import fmean
from typing import Any
from zoneinfo import ZoneInfo

from ingest.marks import through
from ingest.problems import Reading, Unreadable
from ingest.readers.tower_grid import one_of
from ingest.records import (
    OBSERVED_BASES,
    Carcass,
    DayCount,
    GaugeMeasure,
    GaugeValue,
    PriorsFile,
    Recording,
    ReportedDay,
    SectionCount,
    SheetPeriod,
    ShiftNote,
    TimingCount,
)
from station.importing.banks import FilePlace, on_banks
from station.importing.intake import Intake
from station.ledger import families
from station.ledger.families.counts import with_slots
from station.ledger.families.family import Family
from station.ledger.families.gauge_days import GaugeDay
from station.ledger.families.recordings import SonarCount, is_same_count


def claims_of(intake: Intake, records: Sequence[Any]) -> dict[Family, list[Any]]:
    """Raises `Unreadable` where the file must be refused."""
    by_kind: dict[type, list[Any]] = {}
    for record in records:
        by_kind.setdefault(type(record), []).append(record)
    claims = {}
    for kind, of_kind in by_kind.items():
        family, own_records = _CLAIMS[kind]
        claims[family] = family.of_records(own_records(intake, of_kind))
    return {family: each for family, each in claims.items() if each}


def _periods(intake: Intake, periods: list[SheetPeriod]) -> list[SheetPeriod]:
    names = {name for period in periods for name in period.cells}
    own = intake.own_species(names)
    if own != names:
        periods = [_keeping(own, period) for period in periods]
    latest = intake.latest_time
    # A season's template has blank rows for the days to come.
    periods = [period for period in periods if period.start <= latest or not period.is_blank]
    periods = intake.not_in_future(periods, when=lambda period: period.start)
    at_any_minute = intake.site.settings.sampling != "systematic"
    periods = _one_for_each_count(intake, with_slots(periods, at_any_minute=at_any_minute))
    filled = [period for period in periods if families.COUNTS.is_filled(period)]
    intake.cover((period.start.date() for period in filled), hours=len(filled))
    return periods


def _one_for_each_count(intake: Intake, periods: list[SheetPeriod]) -> list[SheetPeriod]:
    """Rows that the store would take for one count must not replace one another in silence."""
    rivals: dict[object, list[SheetPeriod]] = {}
    for period in periods:
        rivals.setdefault((period.river, families.COUNTS.key(period)), []).append(period)
    settled: Reading[SheetPeriod] = Reading("", [], intake.summary.problems)
    return [one_of(same_count, settled) for same_count in rivals.values()]


def _keeping(names: set[str], period: SheetPeriod) -> SheetPeriod:
    cells = {name: cell for name, cell in period.cells.items() if name in names}
    return replace(period, cells=cells)


def _shift_notes(intake: Intake, notes: list[ShiftNote]) -> list[ShiftNote]:
    return intake.not_in_future(notes, when=lambda note: note.day)


def _recordings(intake: Intake, recordings: list[Recording]) -> list[SonarCount]:
    recordings = intake.not_in_future(recordings, when=lambda each: each.start)
    file = FilePlace(intake.summary.file, intake.full_name, intake.summary.kind)
    located = on_banks(recordings, file, intake.site, intake.options.bank, intake.report)
    counts: dict[tuple[str, datetime], Recording] = {}
    for bank, recording in located:
        first = counts.setdefault((bank, recording.start), recording)
        if not is_same_count(first, recording):
            longer = max(first, recording, key=lambda each: through(each.end))
            counts[bank, recording.start] = longer
            intake.report(
                recording.line,
                f"this recording starts with the one on line {first.line}, on the same bank, but "
                f"reads differently; only the one on line {longer.line} was used",
            )
    targets = sum(len(recording.targets) for recording in counts.values())
    intake.cover((start.date() for _, start in counts), recordings=len(counts), targets=targets)
    return [SonarCount(bank, recording) for (bank, _), recording in counts.items()]


def _day_counts(intake: Intake, counts: list[DayCount]) -> list[DayCount]:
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
                f"{other.day} is also on line {first.line}, under another name for the river; "
                "neither was used. Say which name to take with --river",
            )
    return [same_day[0] for same_day in days.values() if len(same_day) == 1]


def _carcasses(intake: Intake, fish: list[Carcass]) -> list[Carcass]:
    own = intake.own_species({each.species for each in fish})
    fish = [each for each in fish if each.species in own]
    fish = intake.not_in_future(fish, when=lambda each: each.day or date(each.year, 1, 1))
    intake.cover((each.day for each in fish if each.day), carcasses=len(fish))
    return fish


def _sections(intake: Intake, counts: list[SectionCount]) -> list[SectionCount]:
    own = intake.own_species({count.species for count in counts})
    counts = [count for count in counts if count.species in own]
    counts = intake.not_in_future(counts, when=lambda count: count.day)
    intake.cover((count.day for count in counts), sections=len(counts))
    given: dict[object, SectionCount] = {}
    for count in counts:
        first = given.setdefault(families.SURVEYS.key(count), count)
        if first is not count:
            raise Unreadable(
                f"section {count.section} on {count.day} is also on line {first.line}; give each "
                "section of a survey its own name and one row",
                count.line,
            )
    return counts


def _gauge_days(intake: Intake, values: list[GaugeValue]) -> list[GaugeDay]:
    """The mean of each of the site's own days, unless the file gives that day's mean itself."""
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
        means.append(GaugeDay(day, measure, mean, readings, used[0].gauge, used[0].line))
    means = intake.not_in_future(means, when=lambda mean: mean.day)
    intake.cover((mean.day for mean in means), days=len({mean.day for mean in means}))
    return means


def _priors(intake: Intake, files: list[PriorsFile]) -> list[PriorsFile]:
    [file] = files
    site = intake.site
    year = file.year or intake.options.year
    if year is None:
        raise Unreadable("the priors name no year; add `year = ...` to the file, or give --year")
    strays = file.species - set(site.settings.species)
    if strays:
        raise Unreadable(
            f"the priors are for {', '.join(sorted(strays))}, which {site.name} does not count"
        )
    intake.summary.read["components"] = len(file.document["component"])
    return [replace(file, year=year)]


#: For each kind of record: its family, and the function that keeps what the site can use.
_CLAIMS: dict[type, tuple[Family, Callable[[Intake, list[Any]], list[Any]]]] = {
    SheetPeriod: (families.COUNTS, _periods),
    ShiftNote: (families.SHIFT_LOGS, _shift_notes),
    Recording: (families.RECORDINGS, _recordings),
    ReportedDay: (families.REPORTED_DAYS, _day_counts),
    TimingCount: (families.TIMING_COUNTS, _day_counts),
    Carcass: (families.CARCASSES, _carcasses),
    GaugeValue: (families.GAUGE_DAYS, _gauge_days),
    SectionCount: (families.SURVEYS, _sections),
    PriorsFile: (families.PRIORS, _priors),
}

"""Convert what the readers return to the ledger's records, each with its line."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from ingest.records import (
    DayCount,
    PriorsFile,
    SampledCarcass,
    SectionCount,
    SeriesFigure,
    SheetPeriod,
    ShiftNote,
    TimingCount,
)
from station.expansion.samples import hour_of
from station.ledger.events import RecordChange
from station.ledger.records.base import Record
from station.ledger.records.carcasses import CarcassFish, CarcassRecord
from station.ledger.records.counts import CountRecord
from station.ledger.records.day_counts import ReportedDayRecord, TimingCountRecord
from station.ledger.records.escapements import EscapementRecord
from station.ledger.records.priors import PriorsRecord
from station.ledger.records.shift_logs import ShiftLogRecord
from station.ledger.records.surveys import SurveyRecord
from station.store.carcasses import WHOLE_YEAR
from station.store.escapements import given_figure


def changes_of(read: Sequence[Any]) -> dict[type[Record], list[RecordChange[Any]]]:
    """Convert the records of a file that need nothing from the site, kind by kind."""
    periods = with_slots([each for each in read if isinstance(each, SheetPeriod)])
    changes = [*map(count_change, periods), *filter(None, map(change_of, read))]
    changes += carcass_changes(each for each in read if isinstance(each, SampledCarcass))
    by_kind: dict[type[Record], list[RecordChange[Any]]] = defaultdict(list)
    for change in changes:
        by_kind[type(change.record)].append(change)
    return by_kind


def with_slots(periods: Sequence[SheetPeriod], *, at_any_minute: bool = False) -> list[SheetPeriod]:
    """Key one file's counts. Unless they come at any minute, an hour's first has the hour's key."""
    first: dict[tuple[datetime, str | None], datetime] = {}
    for period in periods:
        hour = hour_of(period.start), period.bank
        first[hour] = min(first.get(hour, period.start), period.start)
    each_placed = []
    for period in periods:
        hour = hour_of(period.start), period.bank
        by_start = period.start > (hour[0] if at_any_minute else first[hour])
        each_placed.append(replace(period, by_start=True) if by_start else period)
    return each_placed


def count_change(period: SheetPeriod) -> RecordChange[Any]:
    record = CountRecord(
        period.start,
        period.cells,
        period.minutes,
        period.observer,
        bank=period.bank,
        by_start=period.by_start,
    )
    return RecordChange(record, period.line)


def change_of(read: Any) -> RecordChange[Any] | None:
    """Convert a row that is a record by itself."""
    if isinstance(read, DayCount):
        kind = TimingCountRecord if isinstance(read, TimingCount) else ReportedDayRecord
        return RecordChange(kind(read.day, read.species, read.fish, read.basis), read.line)
    if isinstance(read, SectionCount):
        section = SurveyRecord(read.day, read.species, read.section, read.live, read.dead)
        return RecordChange(section, read.line)
    if isinstance(read, ShiftNote):
        log = ShiftLogRecord(
            read.day,
            read.shift,
            read.observer,
            read.weather,
            read.river_height,
            water_temperature_c=read.water_temperature_c,
        )
        return RecordChange(log, read.line)
    if isinstance(read, SeriesFigure):
        given = given_figure(read.fish, read.se, read.method, read.source, minimum=read.minimum)
        return RecordChange(
            EscapementRecord(read.year, read.species, given.model_dump()), read.line
        )
    if isinstance(read, PriorsFile) and read.year:
        return RecordChange(PriorsRecord(read.year, dict(read.document)))
    return None


def carcass_changes(carcasses: Iterable[SampledCarcass]) -> list[RecordChange[Any]]:
    """Group fish into samples. Where any of a year's have dates, a survey is a day and a place."""
    fish = list(carcasses)
    dated = {(each.year, each.species) for each in fish if each.day}
    samples: dict[tuple[int, str, str], list[CarcassFish]] = defaultdict(list)
    for each in fish:
        survey = WHOLE_YEAR
        if (each.year, each.species) in dated:
            place = (each.place or "").casefold()[:100]
            survey = f"{each.day or each.year} {place}".strip()
        one = CarcassFish(
            each.day, each.sex, each.length_mm, each.age, each.place, each.line, each.stratum
        )
        samples[each.year, each.species, survey].append(one)
    return [
        RecordChange(CarcassRecord(*key, sample), sample[0].line) for key, sample in samples.items()
    ]

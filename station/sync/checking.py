"""Holding what arrives to the limits of what can be typed or imported here."""

import json
import math
import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ingest.cells.tower import is_clarity
from ingest.limits import FIRST_YEAR, LAST_YEAR, MAX_FISH_PER_PERIOD
from ingest.readers.priors import PriorsDocument
from ingest.records import CLARITY, NO_COUNT, DayCount, SectionCount, SheetPeriod, Tally, Unfilled
from station.errors import Invalid
from station.fields import describe_faults
from station.ledger.chapter import event_in, span_of
from station.ledger.events import Event
from station.ledger.families import FAMILIES
from station.ledger.families.carcasses import CarcassSample
from station.ledger.families.counts import TypedCount
from station.ledger.families.escapements import RecordedEscapement
from station.ledger.families.exclusions import SetAside
from station.ledger.families.gauge_days import GaugeDay
from station.ledger.families.priors import SeasonPriors
from station.ledger.families.publications import Publication
from station.ledger.families.recordings import SonarCount
from station.ledger.families.shift_logs import Conditions
from station.pipeline.observations import MessageDay
from station.settings import Settings
from station.store.escapements import Analysis
from station.store.review_marks import Mark

_NAME = re.compile(r"[0-9a-f]{16,20}")
_SLUG = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_LONGEST_TEXT = 40_000
_LARGEST_NUMBER = 1e9
_MARKS = TypeAdapter(list[Mark])
_ONLY_ENTERED = ("exclusions", "escapements", "settings", "publications")


def checked_event(document: bytes, what: str) -> Event:
    try:
        event = event_in(document)
        _check_head(event)
        for claim in event.claims:
            _CHECKS[type(claim)](claim)
        if event.is_claim:
            _require(event.claims, "it claims nothing")
            is_in_span = span_of(FAMILIES[event.family], event.claims) == (event.first, event.last)
            _require(is_in_span, "its claims are not about the time that it gives")
    except ValidationError as invalid:
        why = describe_faults(invalid.errors())
    except KeyError as unknown:
        why = f"{unknown} is unknown here; upgrade salmon-station"
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as fault:
        why = str(fault)
    else:
        return event
    raise Invalid(f"{what} holds an event that cannot be right, so nothing was stored: {why[:300]}")


def _check_head(event: Event) -> None:
    _require((event.family, event.kind) != ("messages", "import"), "messages are never imported")
    _times([event.first, event.last])
    _stamp(event.recorded_at)
    _texts([event.recorded_by, event.reason])
    _require(event.first <= event.last, "it ends before it begins")
    names = [event.name, *event.saw, *([event.rests_on] if event.rests_on else [])]
    _require(all(map(_NAME.fullmatch, names)), "a name is not a hash")
    _require(0 < event.position < 2**30 and 0 <= event.attempt < 2**30, "its place is impossible")
    _require((event.kind == "import") == (event.source is not None), "only an import has a file")
    _require((event.kind == "entry") <= (event.entry_id is not None), "an entry needs an id")
    _require(event.is_claim or not event.claims, "a withdrawal claims nothing")
    if event.family in _ONLY_ENTERED:
        _require(event.kind == "entry", f"{event.family} are only ever entered")
    if event.source:
        source = event.source
        _texts([source.file_name, source.sheet, source.kind, source.batch, source.sha256])
        _require(0 < source.usual_minutes <= 60, "a count lasts up to 60 minutes")


def _period(period: SheetPeriod) -> None:
    _times([period.start])
    _texts([period.observer, period.river])
    _lines([period.line])
    _slugs(filter(None, [period.bank]))
    _require(period.minutes is None or 0 < period.minutes <= 60, "a count lasts up to 60 minutes")
    for name, cell in period.cells.items():
        _slugs([name])
        if isinstance(cell, Unfilled):
            continue
        if name == CLARITY:
            _require(isinstance(cell, float) and is_clarity(cell), "clarity is 1 to 5, or -1")
        else:
            _tally(cell)


def _typed(count: TypedCount) -> None:
    _times([count.start])
    _texts([count.observer, count.note, count.reason])
    _slugs([*count.fish, *count.blank, *filter(None, [count.bank])])
    _require(0 < count.minutes <= 60, "a count lasts up to 60 minutes")
    _require(count.clarity is None or is_clarity(count.clarity), "clarity is 1 to 5, or -1")
    for tally in count.fish.values():
        _tally(tally)
    is_uncounted = count.clarity == NO_COUNT and not count.blank
    _require(not is_uncounted or not any(map(any, count.fish.values())), "no count has no fish")


def _tally(cell: Any) -> None:
    is_fish = isinstance(cell, Tally) and all(0 <= fish <= MAX_FISH_PER_PERIOD for fish in cell)
    _require(is_fish, f"fish are counted from 0 to {MAX_FISH_PER_PERIOD:,}")


def _conditions(log: Conditions) -> None:
    _times([log.day])
    _texts([log.observer, log.weather, log.note])
    _numbers([log.river_height, log.water_temperature_c])
    _lines([log.line])
    _require(1 <= log.shift <= 24, "there is no such shift")


def _sonar_count(count: SonarCount) -> None:
    recording = count.recording
    _slugs([count.bank])
    _texts([recording.path])
    edges = [edge for span in recording.watched or () for edge in span]
    edges += [edge for blind in recording.blind for edge in (blind.start, blind.end)]
    _times([recording.start, recording.end, *edges, *(fish.time for fish in recording.targets)])
    for end in (recording.end, *edges):
        is_near = timedelta(0) <= end - recording.start <= timedelta(days=1)
        _require(is_near, "a recording ends within a day of its start")
    _lines([recording.line, *(fish.line for fish in recording.targets)])
    _numbers(fish.range_m for fish in recording.targets)
    _lengths(fish.length_mm for fish in recording.targets)
    if count.review:
        _MARKS.validate_python(count.review.marks)
        _numbers(count.review.tally.values())


def _day_count(count: DayCount) -> None:
    _times([count.day])
    _slugs([count.species])
    _numbers([count.fish])
    _lines([count.line])


def _carcasses(sample: CarcassSample) -> None:
    _times([date(sample.year, 1, 1), *(fish.day for fish in sample.fish if fish.day)])
    _slugs([sample.species])
    _texts(
        [
            sample.survey,
            *(text for fish in sample.fish for text in (fish.age, fish.place, fish.stratum)),
        ]
    )
    _lengths(fish.length_mm for fish in sample.fish)
    _lines(fish.line for fish in sample.fish)
    _require(
        all((fish.day or date(sample.year, 1, 1)).year == sample.year for fish in sample.fish),
        "a carcass is of another year",
    )


def _gauge_day(mean: GaugeDay) -> None:
    _times([mean.day])
    _texts([mean.gauge])
    _numbers([mean.value])
    _lines([mean.line, mean.readings])


def _section(count: SectionCount) -> None:
    _times([count.day])
    _slugs([count.species])
    _texts([count.section])
    _lines([count.line, count.live, count.dead])


def _priors(priors: SeasonPriors) -> None:
    PriorsDocument.model_validate(priors.document)


def _set_aside(time: SetAside) -> None:
    _slugs([time.bank])
    _times([time.start, time.end or time.start])
    is_span = time.end is None or timedelta(0) < time.end - time.start <= timedelta(days=366)
    _require(is_span, "time set aside ends after it starts, and within a year")


def _escapement(recorded: RecordedEscapement) -> None:
    _slugs([recorded.species])
    if recorded.document is not None:
        Analysis.model_validate(recorded.document)
        json.dumps(recorded.document, allow_nan=False)


def _settings(changes: dict[str, Any]) -> None:
    """Each by itself. Whether they hold together depends on the settings that they meet."""
    json.dumps(changes, allow_nan=False)
    try:
        Settings.model_validate({"species": ["any"]} | changes)
    except ValidationError as invalid:
        faults = [fault for fault in invalid.errors() if fault["loc"]]
        _require(not faults, describe_faults(faults))


def _publication(publication: Publication) -> None:
    _stamp(publication.recorded_at)
    _texts([publication.recorded_by])
    _require(0 < publication.number < 2**20, "a publication's number starts at 1")
    _require(not _UNSTORABLE.search(publication.document), "a text cannot be stored")
    document = json.loads(publication.document)
    needed = {"number", "published_by", "published_at", "rules", "gap_model", "inputs_version"}
    _require(needed <= document.keys(), "a publication lacks its heading")
    datetime.fromisoformat(document["published_at"])
    for passage in document["passage"].values():
        _require({"rules", "gap_model"} <= passage.keys(), "a publication lacks its rules")
        _numbers([passage["total"]["fish"] + 0, *(day["fish"] for day in passage["days"])])
        _times(date.fromisoformat(day["date"]) for day in passage["days"])


def _message(message: MessageDay) -> None:
    _slugs([message.species])
    _numbers([message.fish, message.low, message.high])
    _lines([message.samples, message.tower_samples, message.removals_when_read])
    _lines([message.site_events, message.day_events])
    _slugs(filter(None, [message.last_event, message.corrected_count]))


def _times(times: Iterable[date]) -> None:
    for when in times:
        is_plain = getattr(when, "tzinfo", None) is None
        _require(is_plain and FIRST_YEAR <= when.year <= LAST_YEAR, f"{when} is no possible time")


def _stamp(recorded_at: datetime) -> None:
    """Any year will do: a laptop with a flat battery must still be able to sync."""
    _require(recorded_at.tzinfo is None, "a time of recording has no time zone")


def _texts(texts: Iterable[str | None]) -> None:
    for text in filter(None, texts):
        _require(len(text) <= _LONGEST_TEXT, "a text is too long")
        _require(not _UNSTORABLE.search(text), "a text holds a character that cannot be stored")


def _slugs(names: Iterable[str]) -> None:
    _require(all(map(_SLUG.fullmatch, names)), "a species or a bank has an impossible name")


def _numbers(numbers: Iterable[float | None]) -> None:
    for number in filter(None, numbers):
        _require(math.isfinite(number) and abs(number) <= _LARGEST_NUMBER, "a number is too large")


def _lengths(lengths_mm: Iterable[float | None]) -> None:
    is_possible = all(0 <= length < _LARGEST_NUMBER for length in filter(None, lengths_mm))
    _require(is_possible, "a length is impossible")


def _lines(numbers: Iterable[int | None]) -> None:
    _require(all(0 <= each < 2**31 for each in filter(None, numbers)), "a number is out of range")


def _require(holds: object, why: str) -> None:
    if not holds:
        raise ValueError(why)


_CHECKS: dict[type, Callable[[Any], None]] = {
    SheetPeriod: _period,
    TypedCount: _typed,
    Conditions: _conditions,
    SonarCount: _sonar_count,
    DayCount: _day_count,
    CarcassSample: _carcasses,
    SectionCount: _section,
    GaugeDay: _gauge_day,
    SeasonPriors: _priors,
    SetAside: _set_aside,
    RecordedEscapement: _escapement,
    dict: _settings,
    Publication: _publication,
    MessageDay: _message,
}

"""Record and list the conditions that the crew notes at the end of each shift."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import Field
from sqlalchemy import Row

from ingest.limits import COLDEST_WATER_C, WARMEST_WATER_C
from station.errors import Conflict, Invalid
from station.field.tower.count_models import (
    CLOCK_ALLOWANCE,
    VersionInfo,
    listed_id,
    signature,
    version_fields,
)
from station.ledger.manual_entries import store_entry
from station.ledger.records.shift_logs import ShiftLogRecord
from station.store.database import Database
from station.store.shift_logs import shift_log_rows
from station.store.sites import Site, find_site
from station.store.tables import shift_logs
from station.store.versions import with_source
from station.validation import CalendarDay, InputModel, Label, NotBool, Note

Weather = Literal["clear", "partly cloudy", "mostly cloudy", "rain"]
WaterTemperature = Annotated[float, Field(ge=COLDEST_WATER_C, le=WARMEST_WATER_C), NotBool]


class ShiftLogEntry(InputModel):
    """River height is in the site's `river_height_unit`."""

    day: CalendarDay
    shift: Annotated[int, Field(ge=1, le=12), NotBool]
    observer: Label | None = None
    weather: Weather | None = None
    river_height: Annotated[float, Field(ge=-1000, le=100_000), NotBool] | None = None
    water_temperature_c: WaterTemperature | None = None
    note: Note | None = None
    replaces: UUID | None = None
    reason: Note | None = None
    #: Who typed it, if it waited and is sent by someone else.
    entered_by: Label | None = None


class ShiftLog(VersionInfo):
    day: date
    shift: int
    observer: str | None
    weather: str | None
    river_height: float | None
    note: str | None
    water_temperature_c: float | None = None


def record_shift_log(
    db: Database, site_name: str, log_id: UUID, entry: ShiftLogEntry, recorded_by: str
) -> tuple[ShiftLog, bool]:
    """Store a shift's log, by the same rules as a count. Also returns whether it is new."""
    content = entry.model_dump(exclude={"entered_by"})
    conditions = ShiftLogRecord(**entry.model_dump(exclude={"replaces", "reason", "entered_by"}))
    by_id = with_source(shift_logs).where(shift_logs.c.id == log_id)
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        if entry.shift > site.settings.shifts:
            raise Invalid.of_field("shift", f"{site.name} has shifts 1 to {site.settings.shifts}")
        if entry.day > (site.wall_clock(now) + CLOCK_ALLOWANCE).date():
            raise Invalid.of_field("day", f"{entry.day} is in the future; check the date")
        earlier = connection.execute(by_id).first()
        is_own = earlier is not None and earlier.site_id == site.id
        if earlier and is_own and content.items() <= earlier._asdict().items():
            return _log_of(earlier, site), False
        _require_begun(entry, site, site.wall_clock(now))
        logs = shift_log_rows(connection, site, entry.day, entry.day)
        last = next((row for row in logs if row.shift == entry.shift), None)
        if earlier or entry.replaces != (listed_id(last) if last else None):
            held = earlier if is_own else last
            raise Conflict(
                "a correction needs a new id, and the shift's current log in `replaces`",
                current=_log_of(held, site).model_dump(mode="json") if held else None,
                submitted=entry.model_dump(mode="json"),
            )
        store_entry(
            connection,
            site,
            [conditions],
            signature(entry.entered_by, recorded_by),
            now,
            entry_id=log_id,
            reason=entry.reason,
        )
        return _log_of(connection.execute(by_id).one(), site), True


def _require_begun(entry: ShiftLogEntry, site: Site, now: datetime) -> None:
    design = site.settings.design
    first_hour = design.hours.start + (entry.shift - 1) * design.hours_per_shift
    begins = datetime.combine(entry.day, time()) + timedelta(hours=first_hour)
    if begins > now + CLOCK_ALLOWANCE:
        raise Invalid.of_field(
            "shift",
            f"shift {entry.shift} of {entry.day} does not begin until {begins:%H:%M}, and it is "
            f"{now:%Y-%m-%d %H:%M} at {site.name}. Check the day and the shift",
        )


def list_shift_logs(
    db: Database, site_name: str, first: date, last: date, *, history: bool = False
) -> list[ShiftLog]:
    with db.reading() as connection:
        site = find_site(connection, site_name)
        rows = shift_log_rows(connection, site, first, last, history=history)
    return [_log_of(row, site) for row in rows]


def _log_of(row: Row[Any], site: Site) -> ShiftLog:
    return ShiftLog.model_validate(row._asdict() | version_fields(row, site))

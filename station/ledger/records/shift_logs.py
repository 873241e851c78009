"""Record the conditions in each shift, from the daily form or a roster, or typed by the crew."""

from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from typing import Any, Self

from sqlalchemy import Row

from ingest.records import ROSTER
from station.ledger.records.base import KeptValue, Record, midnight
from station.ledger.records.limits import check_numbers, check_texts, check_times, require
from station.settings.protocol import Settings
from station.store.tables import shift_logs

_CONDITIONS = ("observer", "weather", "river_height", "note", "water_temperature_c")
# Every log has this field, so that one which notes nothing is still a log.
_LOGGED = "logged"


@dataclass(frozen=True)
class ShiftLogRecord(Record):
    """Each condition merges by itself, so the stage and the weather can be logged apart."""

    day: date
    shift: int
    observer: str | None = None
    weather: str | None = None
    river_height: float | None = None
    note: str | None = None
    water_temperature_c: float | None = None

    kind = "shift_logs"
    table = shift_logs
    time_column = "day"
    season_part = "tower"
    minor_fields = (_LOGGED,)
    entries_stand = True
    entries_merge = True

    @property
    def key(self) -> Hashable:
        return self.day, self.shift

    @property
    def time(self) -> datetime:
        return midnight(self.day)

    def about(self) -> str:
        return f"{self.day} shift {self.shift}"

    def rows_in_file(self, file_kind: str | None) -> int:
        """Count a roster's logs. A form's come with its counts, which its summary counts."""
        return int(file_kind == ROSTER)

    def shown(self) -> str:
        parts = [self.observer, self.weather, self.note]
        if self.river_height is not None:
            parts.append(f"river at {self.river_height:g}")
        if self.water_temperature_c is not None:
            parts.append(f"water at {self.water_temperature_c:g} °C")
        return ", ".join(part for part in parts if part) or "nothing noted"

    def changes_from(self, old: Self, settings: Settings) -> list[str]:
        if replace(self, observer=old.observer) != old:
            return [": conditions edited"]
        if old.observer in (None, self.observer):
            return []
        return [f": observer {old.observer} to {self.observer or 'nobody'}"]

    def check(self) -> None:
        check_times(self.day)
        check_texts(self.observer, self.weather, self.note)
        check_numbers(self.river_height, self.water_temperature_c)
        require(1 <= self.shift <= 24, "there is no such shift")

    def fields(self) -> Mapping[str, Any]:
        return self._noted() | {_LOGGED: True}

    def _noted(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in _CONDITIONS}
        return {name: value for name, value in values.items() if value is not None}

    def with_fields(self, values: Mapping[str, Any], usual_minutes: float | None) -> Self:
        conditions: dict[str, Any] = {name: values.get(name) for name in _CONDITIONS}
        return replace(self, **conditions)

    @classmethod
    def agree(cls, one: Any, other: Any) -> bool:
        return bool(one == other)

    @classmethod
    def strength(cls, value: Any) -> int:
        return value is not None

    @classmethod
    def keeps(cls, new: Any, old: Any, *, forced: bool, same_import: bool) -> KeptValue | None:
        return KeptValue() if new == old else None

    def overruled(self, field: str, entered: Any) -> str:
        return f"{self.about()} differs from the log entered by hand, which stands"

    def chosen_over(self, current: Self) -> Self:
        return replace(current, **self._noted())

    def columns(self) -> dict[str, Any]:
        return asdict(self) | {"removed": None}

    @classmethod
    def from_row(cls, row: Row[Any]) -> Self:
        return cls(row.day, row.shift, **{name: getattr(row, name) for name in _CONDITIONS})

"""The conditions in each shift, from the daily form or typed by the crew."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Row

from ingest.records import ShiftNote
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, midnight
from station.store.tables import shift_logs

_ON_THE_FORM = ("observer", "weather", "river_height", "water_temperature_c")


class Conditions(NamedTuple):
    day: date
    shift: int
    observer: str | None = None
    weather: str | None = None
    river_height: float | None = None
    note: str | None = None
    line: int | None = None
    water_temperature_c: float | None = None


class ShiftLogs(Family):
    name = "shift_logs"
    table = shift_logs
    part = "tower"
    imported = Conditions
    time_column = "day"

    def key(self, claim: Conditions) -> Hashable:
        return claim.day, claim.shift

    def when(self, claim: Conditions) -> datetime:
        return midnight(claim.day)

    def subjects(self, claim: Conditions) -> Iterable[str]:
        return ()

    def about(self, claim: Conditions) -> str:
        return f"{claim.day} shift {claim.shift}"

    def content(self, value: Conditions) -> Any:
        return value._replace(line=None)

    def shown(self, value: Conditions) -> str:
        parts = [value.observer, value.weather, value.note]
        if value.river_height is not None:
            parts.append(f"river at {value.river_height:g}")
        if value.water_temperature_c is not None:
            parts.append(f"water at {value.water_temperature_c:g} °C")
        return ", ".join(part for part in parts if part) or "nothing noted"

    def size(self, claim: Conditions) -> int:
        """They come with a form's counts, which are what its summary counts."""
        return 0

    def differ(self, one: Conditions, other: Conditions) -> bool:
        noted = zip(self.content(one), self.content(other), strict=True)
        return any(None not in pair and pair[0] != pair[1] for pair in noted)

    def overrules(
        self, event: Event, claim: Conditions, earlier_event: Event, earlier: Conditions
    ) -> bool:
        """A form never undoes what a person entered."""
        if event.kind == "import" and earlier_event.kind == "entry":
            return False
        return super().overrules(event, claim, earlier_event, earlier)

    def of_records(self, records: Sequence[Any]) -> list[Any]:
        notes = [each for each in records if isinstance(each, ShiftNote)]
        return [
            Conditions(
                each.day,
                each.shift,
                each.observer,
                each.weather,
                each.river_height,
                None,
                each.line,
                each.water_temperature_c,
            )
            for each in notes
        ]

    def apply(
        self, held: Held | None, claim: Conditions, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        if held is None or event.kind == "entry":
            return super().apply(held, claim, event, prepared, notes)
        # What the form leaves blank keeps its earlier value.
        given = {name: getattr(claim, name) for name in _ON_THE_FORM}
        merged = held.value._replace(**{name: v for name, v in given.items() if v is not None})
        if merged == held.value:
            return None
        if held.event.kind == "entry":
            why = f"{self.about(claim)} differs from the log entered by hand, which stands"
            notes.report(claim.line, why)
            return None
        notes.changes.append(f"{self.about(claim)}: conditions edited")
        return Held(merged, event, claim.line)

    def columns(self, value: Conditions) -> dict[str, Any]:
        columns = value._asdict() | {"removed": None}
        del columns["line"]
        return columns

    def value_of(self, row: Row[Any]) -> Conditions:
        return Conditions(*(getattr(row, name) for name in Conditions._fields))

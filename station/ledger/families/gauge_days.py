"""A stream gauge's daily means. They are shown beside passage, and no estimate rests on them."""

from collections.abc import Hashable, Iterable
from datetime import date, datetime
from math import inf
from typing import Any, NamedTuple

from sqlalchemy import Row

from ingest.records import GaugeMeasure
from station.ledger.events import Event
from station.ledger.families.family import Family, Held, Notes, midnight
from station.store.tables import gauge_days


class GaugeDay(NamedTuple):
    day: date
    measure: GaugeMeasure
    value: float
    #: How many readings it is the mean of; None for the agency's own daily mean.
    readings: int | None
    gauge: str
    line: int | None = None


class GaugeDays(Family):
    name = "gauge_days"
    table = gauge_days
    part = None
    imported = GaugeDay
    time_column = "day"

    def key(self, claim: GaugeDay) -> Hashable:
        return claim.measure, claim.day

    def when(self, claim: GaugeDay) -> datetime:
        return midnight(claim.day)

    def subjects(self, claim: GaugeDay) -> Iterable[str]:
        return (claim.measure,)

    def about(self, claim: GaugeDay) -> str:
        return f"{claim.day} {claim.measure}"

    def content(self, value: GaugeDay) -> Any:
        return value.value, value.readings, value.gauge

    def shown(self, value: GaugeDay) -> str:
        return f"{value.value:.6g} at gauge {value.gauge}"

    def differ(self, one: GaugeDay, other: GaugeDay) -> bool:
        """The agency revises its figures. The later file stands, and nobody need be asked."""
        return False

    def replaces(self, claim: GaugeDay, event: Event, held: Held, notes: Notes) -> bool:
        """A download that begins or ends within a day does not undo that whole day's mean."""
        earlier: GaugeDay = held.value
        is_fuller = claim.readings is None or claim.readings >= (earlier.readings or inf)
        if claim.gauge == earlier.gauge and not is_fuller:
            return False
        return super().replaces(claim, event, held, notes)

    def columns(self, value: GaugeDay) -> dict[str, Any]:
        columns = value._asdict() | {"removed": None}
        del columns["line"]
        return columns

    def value_of(self, row: Row[Any]) -> GaugeDay:
        return GaugeDay(*(getattr(row, name) for name in GaugeDay._fields))

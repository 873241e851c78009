"""Label the river's measures for a chart, its table and a download."""

from typing import Any, NamedTuple

from station.season.conditions import RiverConditions, RiverDay


class Measure(NamedTuple):
    #: Its field in a `RiverDay`.
    name: str
    label: str
    unit: str
    decimals: int

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def of(self, day: RiverDay) -> float | None:
        value: float | None = getattr(day, self.name)
        return value


def all_measures(river: RiverConditions) -> list[Measure]:
    return [
        Measure("clarity", "Clarity", "", 1),
        Measure("river_height", "Stage at camp", river.river_height_unit, 2),
        Measure("gauge_stage_ft", "Stage at the gauge", "ft", 2),
        Measure("gauge_discharge_cfs", "Discharge", "ft³/s", 0),
        Measure("water_temperature_c", "Water at camp", "°C", 1),
        Measure("gauge_temperature_c", "Water at the gauge", "°C", 1),
    ]


def measures(river: RiverConditions) -> list[Measure]:
    """List the measures that were noted on any day."""
    return [
        measure
        for measure in all_measures(river)
        if any(measure.of(each) is not None for each in river.days)
    ]


def day(day: RiverDay, river: RiverConditions) -> str:
    parts = [
        f"{measure.label.lower()} {measure.of(day):,.{measure.decimals}f} {measure.unit}".strip()
        for measure in all_measures(river)
        if measure.of(day) is not None
    ]
    parts += [f"{instrument} {hours} h" for instrument, hours in day.hours_watched.items()]
    said = ", ".join(parts)
    return said[:1].upper() + said[1:]


def rows(river: RiverConditions) -> list[dict[str, Any]]:
    return [
        {"date": each.date}
        | {measure.name: measure.of(each) for measure in all_measures(river)}
        | {f"{name.replace(' ', '_')}_hours": hours for name, hours in each.hours_watched.items()}
        for each in river.days
    ]

"""A season's tower counts, as the estimators take them."""

from dataclasses import dataclass
from datetime import datetime

from ingest.records import Tally
from station.season.snapshot import Season
from station.store import counts
from station.tower.entries import is_usable, tallies


@dataclass(frozen=True, slots=True)
class TowerHour:
    hour: datetime
    start: datetime
    minutes: float
    clarity: float | None
    tallies: dict[str, Tally]
    #: Net fish scaled to a whole period; empty where the count is not used.
    net_fish: dict[str, float]


def tower_hours(season: Season) -> list[TowerHour]:
    def load() -> list[TowerHour]:
        settings, hours = season.site.settings, []
        for row in counts.for_estimates(season.connection, season.site.id, *season.span):
            hour, start, minutes, clarity = row[:4]
            fish, net = tallies(row, settings), {}
            if is_usable(clarity, minutes, settings):
                net = {s: t.net * settings.period_minutes / minutes for s, t in fish.items()}
            hours.append(TowerHour(hour, start, minutes, clarity, fish, net))
        return hours

    return season.cached("tower", season.revision("tower"), load)


def tower_fish(season: Season, species: str) -> dict[datetime, float]:
    return {h.hour: h.net_fish[species] for h in tower_hours(season) if species in h.net_fish}

"""Load who was on the tower in a season. Nothing that is published may import this."""

from station.pipeline.agreement_details import CountObserver, Observers, ShiftObserver
from station.season.revisions import StoredSeason
from station.store import counts
from station.store.shift_logs import shift_log_rows


def season_observers(season: StoredSeason) -> Observers:
    counted = counts.observers(season.connection, season.site.id, *season.years.times(season.year))
    logs = shift_log_rows(season.connection, season.site, *season.days)
    return Observers(
        [CountObserver(*row) for row in counted],
        [ShiftObserver(log.day, log.shift, log.observer) for log in logs if log.observer],
    )

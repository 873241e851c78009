"""What at a site needs a person this morning."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from sqlalchemy import bindparam, func, select

from station.cache.steps import Versioned
from station.importing.withdrawals import forced_imports
from station.ledger.set_aside import set_aside_events
from station.notices import Notice
from station.phrases import counted, day_text
from station.pipeline.samples import awaiting_review
from station.season.opening import OpenSeason
from station.store.tables import conflicts, sync_meetings

#: A station is quiet when its newest observation is this old.
QUIET_AFTER = timedelta(hours=24)
#: After this long it is taken to have packed up, unless the site's season has yet to end.
PACKED_UP_AFTER = timedelta(days=14)
#: How long an import that overrode a warning stays on the list.
FORCED_FOR = timedelta(days=7)

_FAILED_SYNCS = select(func.count()).where(
    sync_meetings.c.site_id == bindparam("site"), sync_meetings.c.problem.is_not(None)
)


@dataclass(frozen=True)
class _Standing:
    """What stays the same until the site's rows or the date change."""

    last_watched: datetime | None
    may_stop: bool
    needs: list[Notice]


def needs_of(season: OpenSeason) -> list[Notice]:
    version = str(season.site.id), season.year, season.inputs_version, season.today
    standing = season.site_cache(_standing, Versioned(season, version))
    needs = []
    if standing.last_watched and _is_quiet(season, standing.last_watched, standing.may_stop):
        last = standing.last_watched
        said = f"Gone quiet: there is nothing after {last:%H:%M} on {day_text(last.date())}."
        needs.append(Notice("quiet", said, days=(last.date(),)))
    if season.connection.scalar(_FAILED_SYNCS, {"site": season.site.id}):
        needs.append(Notice("sync", "The last attempt to sync failed."))
    return needs + standing.needs


def _is_quiet(season: OpenSeason, last_watched: datetime, may_stop: bool) -> bool:
    silence = season.now - last_watched
    if silence < QUIET_AFTER or may_stop:
        return False
    settings = season.site.settings
    set_end = settings.in_season(settings.season_end, season.year)
    if set_end:
        return season.today <= set_end
    return silence <= PACKED_UP_AFTER


def _standing(opened: Versioned[OpenSeason]) -> _Standing:
    season = opened.source
    site = season.site
    pipeline = season.pipeline
    passage = pipeline.passage(site.settings.species[0])

    watched = [each.start for each in pipeline.samples.tower.samples]
    watched += [each.recording.start for each in pipeline.observations.sonar.recordings]
    sent = [day.date for day in passage.days if day.method in ("reported", "message")]
    watched += [datetime.combine(day, time(23, 59)) for day in sent]

    needs = []
    disputed = season.connection.scalar(select(func.count()).where(conflicts.c.site_id == site.id))
    if disputed:
        needs.append(Notice("conflict", f"{counted(disputed, 'sync conflict')} to settle."))
    if faulty := set_aside_events(season.connection, site):
        needs.append(Notice("sync", f"{counted(len(faulty), 'change')} set aside as faulty."))
    waiting = awaiting_review(pipeline.observations.sonar.recordings)
    if waiting:
        needs.append(Notice("review", f"{counted(len(waiting), 'recording')} to review."))
    forced = forced_imports(season.connection, site, since=season.utc_now - FORCED_FOR)
    if forced:
        said = f"{counted(len(forced), 'file')} imported in spite of a warning."
        needs.append(Notice("import", said))
    return _Standing(max(watched, default=None), passage.stopping_rule.met, needs)

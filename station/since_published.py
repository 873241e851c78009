"""Why a season's figures are no longer those that were published."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from importlib.metadata import version
from typing import Any

from sqlalchemy import select

from station.expansion.design import FILLED
from station.phrases import counted, spans_of
from station.publishing import Change, Since, changes_since
from station.season.opening import OpenSeason
from station.settings import Settings
from station.store import tables
from station.store.versions import with_source

#: The tables that a day's figure rests on: what a row is called, and its time column.
_OBSERVATIONS = (
    (tables.counts, "count", "hour"),
    (tables.recordings, "sonar recording", "start"),
    (tables.exclusions, "sonar exclusion", "start"),
    (tables.reported_days, "reported day", "day"),
    (tables.messages, "message", "day"),
)


@dataclass(frozen=True)
class Arrival:
    """Rows that one person or one upload added, changed or took back."""

    what: str
    days: str
    recorded_by: str
    files: list[str]
    reason: str | None


@dataclass(frozen=True)
class Explained:
    number: int
    #: The publication's own, under which it is compared.
    rules: str
    since: Since
    #: Each changed day, with why its figure moved.
    days: list[tuple[Change, str]]
    totals: list[Change]
    arrivals: list[Arrival]
    #: Changes to settings, priors, history and software, which can move any day.
    other_causes: list[str]


def explain_changes(season: OpenSeason, publication: dict[str, Any]) -> Explained:
    since = changes_since(season, publication)
    days = [(change, _why(change)) for change in since.changes if change.day]
    totals = [change for change in since.changes if change.day is None]
    arrivals = []
    other_causes = []
    if since.changes:
        published_at = _published_at(season, publication["number"])
        arrivals = _arrivals(season, published_at)
        other_causes = _other_causes(season, publication, published_at)
    if since.changes and since.inputs_changed and not arrivals and not other_causes:
        other_causes = [
            "Rows recorded earlier have come from another station, or the neighbouring river's "
            "figures have changed."
        ]
    which = publication["number"], publication["rules"]
    return Explained(*which, since, days, totals, arrivals, other_causes)


def _why(change: Change) -> str:
    if change.published_method is None:
        return "A new day"
    if change.method is None:
        return "No longer in the season"
    if change.fish is None:
        return "It no longer has enough data for an estimate"
    if change.published_fish is None:
        return "The gap can now be filled" if change.method in FILLED else "Its data have come in"
    if change.method != change.published_method:
        return "Its data now call for another method"
    if change.method in FILLED:
        return "The days that it is filled from have changed"
    if change.method == "hourly":
        return "Its samples, or the model that all the season's samples fit, have changed"
    if change.method == "sonar":
        return "Its recordings, or the split among species, have changed"
    if change.method in ("reported", "message"):
        return "Its source gave a new figure"
    return "Its counts, or the settings that expand them, have changed"


def _published_at(season: OpenSeason, number: int) -> datetime:
    """In UTC, as the rows' own times are."""
    c = tables.publications.c
    query = select(c.recorded_at).where(c.site_id == season.site.id, c.year == season.year)
    times: list[datetime] = list(season.connection.scalars(query.order_by(c.number)))
    return times[number - 1]


def _arrivals(season: OpenSeason, published_at: datetime) -> list[Arrival]:
    years = season.site.settings.years
    arrivals = []
    for table, thing, time_column in _OBSERVATIONS:
        when = table.c[time_column]
        span = years.days(season.year) if time_column == "day" else years.times(season.year)
        query = with_source(table).where(
            table.c.site_id == season.site.id,
            table.c.recorded_at > published_at,
            when.between(*span),
        )
        groups = defaultdict(list)
        for row in season.connection.execute(query.order_by(table.c.recorded_at, when)):
            is_new = row.replaces is None
            if is_new and getattr(row, "empty", False):
                continue
            # A file's reasons are its cells' old and new values, which are too many to list.
            reason = None if row.import_id else row.reason
            groups[is_new, row.recorded_by, reason].append(row)
        for (is_new, person, reason), rows in groups.items():
            what = f"{counted(len(rows), thing)} {'added' if is_new else 'changed'}"
            days = spans_of(_day(getattr(row, time_column)) for row in rows)
            files = sorted({row.file_name for row in rows if row.file_name})
            arrivals.append(Arrival(what, days, person, files, reason))
    return arrivals


def _day(when: date) -> date:
    return when.date() if isinstance(when, datetime) else when


def _other_causes(
    season: OpenSeason, publication: dict[str, Any], published_at: datetime
) -> list[str]:
    causes = []
    now = season.site.settings.model_dump(mode="json")
    about = Settings.about()
    changed = [
        about[name].label
        for name, then in publication["settings"].items()
        if name in about and now.get(name) != then
    ]
    if changed:
        causes.append(f"Settings have changed: {'; '.join(changed)}.")

    c = tables.priors.c
    newer = c.site_id == season.site.id, c.year == season.year, c.recorded_at > published_at
    if season.connection.execute(select(c.id).where(*newer)).first():
        causes.append("The priors for the split among species have changed.")
    earlier = [row for year, row in season.stored_years.items() if year < season.year]
    if any(row.changed_at > published_at for row in earlier):
        causes.append("Earlier seasons, which the models learn from, have changed.")
    running = version("salmon-station")
    if publication["software_version"] != running:
        causes.append(f"The software was {publication['software_version']}, and is now {running}.")
    return causes

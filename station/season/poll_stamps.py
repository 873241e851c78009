"""Find in one query whether a polled answer may have changed."""

from collections.abc import Hashable

from sqlalchemy import (
    ColumnElement,
    Executable,
    FromClause,
    Text,
    bindparam,
    cast,
    exists,
    func,
    select,
)

from station.admin.roles import Role
from station.admin.tokens import hash_secret
from station.errors import Unavailable
from station.store.database import Database
from station.store.tables import publications, seasons, sites, tokens
from station.store.versions import joined_values

_IS_ITS_SITE = cast(tokens.c.sites, Text).like(bindparam("quoted_site"), escape="!")
_TOKEN_MAY_READ = exists().where(
    tokens.c.sha256 == bindparam("sha256"),
    tokens.c.revoked_at.is_(None),
    tokens.c.role != Role.SYNC.value,
    tokens.c.sites.is_(None) | _IS_ITS_SITE,
)
_OWN = sites.alias()
_NEIGHBOUR = sites.alias()


def _revisions(site: FromClause) -> ColumnElement[str]:
    """Select a site's and its seasons' revisions, by its key so that no other site is read."""
    season = seasons.c.tower_revision + seasons.c.sonar_revision + seasons.c.other_revision
    own = select(joined_values(season)).where(seasons.c.site_id == site.c.id).scalar_subquery()
    return func.coalesce(site.c.revision, "") + " " + func.coalesce(own, "") + " "


_IS_NEIGHBOUR = _NEIGHBOUR.c.name == _OWN.c.settings["neighbour"].as_string()
_REVISIONS = (
    select(_revisions(_OWN) + _revisions(_NEIGHBOUR))
    .select_from(_OWN.outerjoin(_NEIGHBOUR, _IS_NEIGHBOUR))
    .where(_OWN.c.name == bindparam("site"), _TOKEN_MAY_READ)
)
_PUBLISHED = select(func.count()).where(publications.c.site_id == _OWN.c.id).scalar_subquery()
_PUBLIC_REVISIONS = (
    select(_revisions(_OWN) + _revisions(_NEIGHBOUR) + cast(_PUBLISHED, Text))
    .select_from(_OWN.outerjoin(_NEIGHBOUR, _IS_NEIGHBOUR))
    .where(_OWN.c.name == bindparam("site"))
)


def poll_stamp(db: Database, site_name: str, token: str) -> Hashable:
    """Return a stamp that changes with a site's estimates; None unless the token may read them."""
    quoted_site = '%"' + site_name.replace("_", "!_") + '"%'
    asked = {"site": site_name, "quoted_site": quoted_site, "sha256": hash_secret(token)}
    return _stamp(db, _REVISIONS, asked)


def public_stamp(db: Database, site_name: str) -> Hashable:
    """Return a stamp that changes with a site's settings, estimates or publications."""
    return _stamp(db, _PUBLIC_REVISIONS, {"site": site_name})


def _stamp(db: Database, query: Executable, asked: dict[str, str]) -> Hashable:
    try:
        revisions = db.glance(query, asked)
    except Unavailable:
        return None
    return revisions and (frozenset(revisions.split()), _quarter_hour(db))


def whole_stamp(db: Database) -> Hashable:
    """Return a cheap stamp that changes with any write to the database; None if unavailable."""
    mark = db.change_mark()
    return mark and (mark, _quarter_hour(db))


def _quarter_hour(db: Database) -> Hashable:
    """Return the current quarter hour, since every time zone's midnight falls on one."""
    now = db.clock()
    return now.date(), now.hour, now.minute // 15

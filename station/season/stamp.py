"""Whether a poll can have the same answer as before, found in one query."""

from collections.abc import Hashable

from sqlalchemy import Text, bindparam, exists, func, or_, select

from station.access.tokens import digest
from station.errors import Unavailable
from station.store.database import Database
from station.store.tables import seasons, sites, tokens
from station.store.versions import joined

_TOKEN_IS_LIVE = exists().where(
    tokens.c.sha256 == bindparam("sha256"), tokens.c.revoked_at.is_(None)
)
_NAME = bindparam("site", type_=Text)
_OWN = sites.alias()
_NEIGHBOUR = (
    select(_OWN.c.settings["neighbour"].as_string()).where(_OWN.c.name == _NAME).scalar_subquery()
)
_SEASON = seasons.c.tower_revision + seasons.c.sonar_revision + seasons.c.other_revision
_REVISIONS = (
    select(joined(sites.c.revision + func.coalesce(_SEASON, "")))
    .select_from(sites.outerjoin(seasons))
    .where(or_(sites.c.name == _NAME, sites.c.name == _NEIGHBOUR), _TOKEN_IS_LIVE)
)


def poll_stamp(db: Database, site_name: str, token: str) -> Hashable:
    """Changes whenever a site's estimates may have. None unless the token may read them."""
    try:
        revisions = db.glance(_REVISIONS, {"site": site_name, "sha256": digest(token)})
    except Unavailable:
        return None
    # The site's date matters too, and every zone's midnight falls on a quarter hour.
    now = db.clock()
    return revisions and (frozenset(revisions.split()), now.date(), now.hour, now.minute // 15)

"""Query imported priors."""

from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row

from station.store.tables import priors
from station.store.versions import is_current, with_source


def current_priors(connection: Connection, site_id: UUID, year: int) -> Row[Any] | None:
    chosen = priors.c.site_id == site_id, priors.c.year == year, is_current(priors)
    return connection.execute(with_source(priors).where(*chosen)).first()

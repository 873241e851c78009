"""Query shift logs."""

from datetime import date
from typing import Any

from sqlalchemy import Connection, Row

from station.store.sites import Site
from station.store.tables import shift_logs
from station.store.versions import is_current, with_source


def shift_log_rows(
    connection: Connection, site: Site, first: date, last: date, *, history: bool = False
) -> list[Row[Any]]:
    c = shift_logs.c
    query = with_source(shift_logs).where(c.site_id == site.id, c.day.between(first, last))
    query = query.where(c.removed.is_(None) if history else is_current(shift_logs))
    return list(connection.execute(query.order_by(c.day, c.shift, c.version)))

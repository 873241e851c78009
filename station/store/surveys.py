"""Query boat surveys."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Row

from station.store.tables import survey_sections
from station.store.versions import is_current, with_source


def current_sections(connection: Connection, site_id: UUID) -> Sequence[Row[Any]]:
    c = survey_sections.c
    query = with_source(survey_sections).where(c.site_id == site_id, is_current(survey_sections))
    return connection.execute(query.order_by(c.day, c.line, c.section)).all()

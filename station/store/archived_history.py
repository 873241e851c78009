"""Store and read the history that came with an archive."""

from datetime import date
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from station.store.tables import borrowed_history

#: Fish by species and day.
BySpecies = dict[str, dict[date, Annotated[float, Field(allow_inf_nan=False, ge=-1e12, le=1e12)]]]


class ArchivedHistory(BaseModel):
    """Daily passage, and raw counts for the timing prior: the site's own, then its neighbour's."""

    passage: BySpecies = Field(default={})
    counts: BySpecies = Field(default={})
    neighbour_passage: BySpecies = Field(default={})
    neighbour_counts: BySpecies = Field(default={})


def archived_history_for(connection: Connection, site_id: UUID, year: int) -> ArchivedHistory:
    """That of the latest archive of this season, or else of the nearest one before it."""
    c = borrowed_history.c
    query = select(c.document).where(c.site_id == site_id, c.year <= year)
    latest = query.order_by(c.year.desc(), c.changed_at.desc(), c.id).limit(1)
    return ArchivedHistory.model_validate(connection.scalar(latest) or {})

"""Define and query the estimates recorded as a season's escapement."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Connection, Row, select

from station.store.tables import escapements
from station.store.versions import is_current


class Figure(BaseModel):
    """A number of fish. None is an error or a limit that its method does not give."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    fish: float
    se: float | None = None
    low: float | None = None
    high: float | None = None
    minimum: bool = False


class Analysis(Figure):
    """`method` and `inputs` run it again; the rows of any table are among the inputs."""

    title: str | None
    method: str
    inputs: dict[str, Any]
    result: dict[str, Any]


def versions_of(connection: Connection, site_id: UUID, species: str) -> Sequence[Row[Any]]:
    """Every season's versions in order, without their documents, which can be large."""
    c = escapements.c
    query = select(*(column for column in c if column is not c.document))
    query = query.where(c.site_id == site_id, c.species == species)
    return connection.execute(query.order_by(c.year, c.version)).all()


def analysis_of(connection: Connection, version_id: UUID) -> Analysis | None:
    """None for a version that withdraws the one before it."""
    c = escapements.c
    document = connection.scalar(select(c.document).where(c.id == version_id))
    return None if document is None else Analysis.model_validate(document)


def current_escapement_fish(connection: Connection, site_id: UUID) -> dict[str, dict[int, float]]:
    """The fish of each escapement that has not been withdrawn, by species and year."""
    c = escapements.c
    query = select(c.species, c.year, c.document["fish"].as_float())
    query = query.where(c.site_id == site_id, is_current(escapements), c.document.is_not(None))
    fish: dict[str, dict[int, float]] = {}
    for species, year, number in connection.execute(query.order_by(c.species, c.year)):
        fish.setdefault(species, {})[year] = float(number)
    return fish

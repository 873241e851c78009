"""Define and query the estimates recorded as a season's escapement."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Connection, Row, select

from station.store.tables import escapements, imports
from station.store.versions import is_current

UNSTATED_METHOD = "an unstated method"
_NORMAL_95 = 1.96


class Figure(BaseModel):
    """A number of fish. None is an error or a limit that its method does not give."""

    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    fish: float
    se: float | None = None
    low: float | None = None
    high: float | None = None
    minimum: bool = False


class Analysis(Figure):
    """A recorded escapement: a study's result, or a figure that was given without one.

    A study's `method` and `inputs` run it again; the rows of any table are among the inputs.
    A given figure has no `result`, its `method` is free text, and its one input is its source.
    """

    title: str | None
    method: str
    inputs: dict[str, Any]
    result: dict[str, Any]

    @property
    def is_study(self) -> bool:
        return bool(self.result)

    @property
    def source(self) -> str | None:
        """Where a given figure was taken from."""
        return None if self.is_study else self.inputs.get("source")


def given_figure(
    fish: float, se: float | None, method: str | None, source: str | None, *, minimum: bool = False
) -> Analysis:
    """Make the record of a figure that came without a study. Its 95% interval is the normal one."""
    low = None
    high = None
    if se is not None:
        low = max(fish - _NORMAL_95 * se, 0)
        high = None if minimum else fish + _NORMAL_95 * se
    return Analysis(
        fish=fish,
        se=se,
        low=low,
        high=high,
        minimum=minimum,
        title=None,
        method=method or UNSTATED_METHOD,
        inputs={"source": source} if source else {},
        result={},
    )


def versions_of(connection: Connection, site_id: UUID, species: str) -> Sequence[Row[Any]]:
    """Every season's versions in order, with any file's name, and without the large documents."""
    c = escapements.c
    columns = (column for column in c if column is not c.document)
    query: Any = select(*columns, imports.c.file_name).outerjoin_from(escapements, imports)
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

"""Record a study's estimate, or a given figure, as a season's escapement, or withdraw it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import uuid4

from pydantic import Field
from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Row

from ingest.limits import MAX_ESCAPEMENT_FISH
from station.errors import Conflict, Invalid, NotFound
from station.estimating.run import StudyResult
from station.ledger.manual_entries import store_entry
from station.ledger.records.escapements import EscapementRecord
from station.season.revisions import StoredSeason
from station.stale_edits import SeenVersion
from station.store.database import Database
from station.store.escapements import Analysis, Figure, analysis_of, given_figure, versions_of
from station.store.sites import Site, find_site
from station.validation import InputModel, Label, NotBool, Note, Reason, WallClock, Year

# Where each family of methods keeps its number of fish, and that number's standard error.
_FISH_AND_SE = (
    ("estimate", "se"),
    ("escapement", "escapement_se"),
    ("minimum_escapement", "se"),
    ("total", "total_se"),
)
# These only divide up a total that they were given.
_NOT_ESTIMATES = ("composition", "carcass_records")


class EscapementRequest(InputModel):
    """Whose escapement is meant, and why it is being changed."""

    year: Year
    species: Label
    reason: Reason
    #: If given, change it only while this is still its last version.
    seen: SeenVersion | None = None


_Fish = Annotated[float, NotBool, Field(ge=0, le=MAX_ESCAPEMENT_FISH)]


class FigureToRecord(EscapementRequest):
    """An official figure that comes without a study. `se` is in fish."""

    fish: _Fish
    se: _Fish | None = None
    #: How it was arrived at, in anyone's words.
    method: Annotated[Label, Field(min_length=1)]
    source: Note | None = None
    minimum: bool = False


@dataclass(frozen=True)
class Recorded:
    """One version. Without an `analysis`, it withdrew the one before."""

    version: int
    recorded_by: str
    recorded_at: WallClock
    reason: str
    analysis: Analysis | None


def record_escapement(
    db: Database, site_name: str, choice: EscapementRequest, estimate: StudyResult, recorded_by: str
) -> None:
    """Make an estimate the season's official escapement. Daily passage is not changed."""
    document = {
        "title": estimate.title,
        "method": estimate.result["method"],
        "inputs": estimate.inputs | estimate.rows,
        "result": estimate.result,
    }
    figure = escapement_figure(estimate.result)
    analysis = Analysis(**figure.model_dump(), **to_jsonable_python(document))
    _store(db, site_name, choice, analysis, recorded_by)


def record_figure(db: Database, site_name: str, given: FigureToRecord, recorded_by: str) -> None:
    """Make a figure the season's official escapement, with no study behind it."""
    analysis = given_figure(given.fish, given.se, given.method, given.source, minimum=given.minimum)
    _store(db, site_name, given, analysis, recorded_by)


def withdraw_escapement(
    db: Database, site_name: str, choice: EscapementRequest, recorded_by: str
) -> None:
    """Go back to the season's own count. What was recorded stays in the history."""
    _store(db, site_name, choice, None, recorded_by)


def recorded_versions(season: StoredSeason, species: str) -> list[Recorded]:
    return [
        _recorded(season.connection, season.site, row)
        for row in versions_of(season.connection, season.site.id, species)
        if row.year == season.year
    ]


def last_recorded(connection: Connection, site: Site, species: str) -> dict[int, Recorded]:
    """Give each season's last version, which may be a withdrawal."""
    last = {row.year: row for row in versions_of(connection, site.id, species)}
    return {year: _recorded(connection, site, row) for year, row in last.items()}


def _recorded(connection: Connection, site: Site, version: Row[Any]) -> Recorded:
    return Recorded(
        version.version,
        version.recorded_by,
        site.wall_clock(version.recorded_at).replace(microsecond=0),
        _reason_of(version),
        analysis_of(connection, version.id),
    )


def last_versions(db: Database, site_name: str) -> dict[str, dict[int, int]]:
    """Give the number of the last recorded version, by species and season."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        return {
            name: {row.year: row.version for row in versions_of(connection, site.id, name)}
            for name in site.settings.species
        }


def escapement_figure(result: Mapping[str, Any]) -> Figure:
    """Read a result's number of spawners. One that cannot be recorded is refused."""
    method = result["method"]
    names = [pair for pair in _FISH_AND_SE if result.get(pair[0]) is not None]
    if not names or method in _NOT_ESTIMATES:
        raise Invalid(f"{method} gives no estimate of escapement here, so it cannot be recorded")
    if result.get("admissible") is False:
        raise Invalid(f"this {method} fit is inadmissible, so it cannot be recorded; pool strata")
    if result.get("usable") is False:
        why = result["warnings"][0].rstrip(".")
        raise Invalid(f"it cannot be recorded, since the method warns “{why}”")
    fish, se = names[0]
    low, high = result.get("ci95") or (None, None)
    return Figure(
        fish=result[fish],
        se=result.get(se, result.get("se")),
        low=low,
        high=high,
        minimum=fish == "minimum_escapement" or bool(result.get("minimum")),
    )


def _reason_of(version: Row[Any]) -> str:
    """Give a version's reason. One that a file gave has the file and its line."""
    imported = version.file_name and f"Imported from {version.file_name}, line {version.line}"
    return ". ".join(filter(None, [imported, version.reason]))


def _store(
    db: Database,
    site_name: str,
    choice: EscapementRequest,
    analysis: Analysis | None,
    recorded_by: str,
) -> None:
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        now = db.clock()
        species = site.species_called(choice.species)
        year = choice.year
        if year > site.season_now(now):
            raise Invalid.of_field("year", f"{year} has not come yet")
        versions = [row for row in versions_of(connection, site.id, species) if row.year == year]
        last = versions[-1] if versions else None
        standing = analysis_of(connection, last.id) if last else None
        if last is None and analysis is None:
            raise NotFound(f"no escapement of {species} is recorded for {site.name} in {year}")
        if last and standing == analysis and (analysis is None or last.reason == choice.reason):
            return
        if last and choice.seen and choice.seen.version != last.version:
            change = f"recorded {standing.fish:,.0f} fish" if standing else "withdrawn the estimate"
            raise Conflict(
                f"{last.recorded_by} has since {change}, with the reason “{_reason_of(last)}”",
                seen={"version": last.version},
            )
        recorded = EscapementRecord(year, species, analysis.model_dump() if analysis else None)
        signed = recorded_by, now
        store_entry(
            connection,
            site,
            [recorded],
            *signed,
            entry_id=uuid4(),
            reason=choice.reason,
        )

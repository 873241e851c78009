"""The files that were imported together, which can be taken back together."""

from collections.abc import Iterable
from dataclasses import dataclass
from uuid import UUID

from ingest.problems import Fault, Remedy, quoted
from station.errors import NotFound
from station.importing.withdrawals import Import, list_imports
from station.store.database import Database


@dataclass(frozen=True)
class Batch:
    name: str
    imports: list[Import]

    @property
    def withdrawn(self) -> int:
        return sum(each.withdrawn for each in self.imports)


def batches_of(imports: Iterable[Import]) -> list[Batch]:
    """In the order of their first files."""
    grouped: dict[str, list[Import]] = {}
    for each in imports:
        grouped.setdefault(batch_name(each), []).append(each)
    return [Batch(name, files) for name, files in grouped.items()]


def batch_name(imported: Import) -> str:
    return imported.batch or _time_as_name(imported)


def find_imports(
    db: Database, site_name: str, *, batch: str | None = None, file: str | None = None
) -> list[Import]:
    """A site's imports, oldest first: all, or those of a batch, or with `file` in their name."""
    found = list_imports(db, site_name)
    if batch is not None:
        found = [each for each in found if batch in (each.batch, _time_as_name(each))]
        if not found:
            raise NotFound(
                Fault.of(
                    "no_such_batch",
                    f"{site_name} has no batch {quoted(batch)}, so nothing was changed",
                    Remedy(
                        "`station imports list` gives the batches", "the Imports page lists them"
                    ),
                )
            )
    if file:
        found = [each for each in found if file.casefold() in each.file.casefold()]
    return found


def ids_in_batch(db: Database, site_name: str, batch: str) -> list[UUID]:
    return [each.id for each in find_imports(db, site_name, batch=batch)]


def _time_as_name(imported: Import) -> str:
    """Format 0005 kept no batches, but the files of one import share their time."""
    return f"{imported.recorded_at:%Y%m%d-%H%M%S}"

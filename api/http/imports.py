"""Routes that list a site's imports, and withdraw or restore them."""

from fastapi import APIRouter
from pydantic import BaseModel

from api.http.dependencies import Db, MayImport
from station.field.importing.column_names import ColumnNames, save_column_names
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    StoredImport,
    find_imports,
    ids_in_batch,
    restore_imports,
    withdraw_imports,
)
from station.validation import InputModel, Label, Note, Reason

router = APIRouter(prefix="/sites/{site}", tags=["files"])


class ImportList(BaseModel):
    imports: list[StoredImport]


class BatchWithdrawal(InputModel):
    reason: Reason


class BatchRestoration(InputModel):
    reason: Note | None = None


@router.get("/imports")
def get_imports(
    db: Db, site: str, batch: Label | None = None, file: Note | None = None
) -> ImportList:
    """Every import, oldest first; or those of a `batch`, or with `file` in their name."""
    return ImportList(imports=find_imports(db, site, batch=batch, file=file))


@router.post("/imports/withdrawal")
def post_import_withdrawal(
    db: Db, technician: MayImport, site: str, withdrawal: ImportWithdrawal
) -> ImportList:
    """Withdraw imports. What they had replaced comes back. Doing so again changes nothing."""
    return ImportList(imports=withdraw_imports(db, site, withdrawal, technician.name))


@router.post("/imports/restoration")
def post_import_restoration(
    db: Db, technician: MayImport, site: str, restoration: ImportRestoration
) -> ImportList:
    """Let withdrawn imports count again, under anything that came after them."""
    return ImportList(imports=restore_imports(db, site, restoration, technician.name))


@router.post("/imports/batches/{batch}/withdrawal")
def post_batch_withdrawal(
    db: Db, technician: MayImport, site: str, batch: str, asked: BatchWithdrawal
) -> ImportList:
    """Withdraw all the files that were imported together."""
    withdrawal = ImportWithdrawal(ids=ids_in_batch(db, site, batch), reason=asked.reason)
    return ImportList(imports=withdraw_imports(db, site, withdrawal, technician.name))


@router.post("/imports/batches/{batch}/restoration")
def post_batch_restoration(
    db: Db, technician: MayImport, site: str, batch: str, asked: BatchRestoration
) -> ImportList:
    """Restore every withdrawn file of a batch."""
    restoration = ImportRestoration(ids=ids_in_batch(db, site, batch), reason=asked.reason)
    return ImportList(imports=restore_imports(db, site, restoration, technician.name))


@router.patch("/column-names")
def patch_column_names(db: Db, _: MayImport, site: str, meanings: ColumnNames) -> ColumnNames:
    """Remember headings, codes and rows to read. The answer has all that the site remembers."""
    return save_column_names(db, site, meanings)

"""Commands that list a site's imports, and take them back."""

from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, this_user
from api.cli.output import show

if TYPE_CHECKING:
    from station.importing.batches import Batch
    from station.importing.withdrawals import Import
    from station.store.database import Database

commands = typer.Typer()
_imports = typer.Typer(help="List imported files, withdraw and restore them.", no_args_is_help=True)
commands.add_typer(_imports, name="imports")

_LISTED_FILES = 60
_Ids = Annotated[list[str] | None, typer.Argument(help="From `station imports list`.")]
_Batch = Annotated[str | None, typer.Option(help="All the files that were imported together.")]


@_imports.command("list")
def list_(
    site: SiteOption,
    batch: _Batch = None,
    file: Annotated[str | None, typer.Option(help="Only files with this in their name.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List a site's imports, oldest first. A long table has a row for each batch."""
    from station.importing.batches import find_imports

    with database() as db:
        found = find_imports(db, site, batch=batch, file=file)
    notes = [] if found else ["No imports."]
    _show(output, found, notes, every_file=bool(batch or file))


@_imports.command()
def withdraw(
    site: SiteOption,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the withdrawal.")],
    ids: _Ids = None,
    batch: _Batch = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Take imports back. What they had replaced comes back, and later corrections stay."""
    from station.fields import checked
    from station.importing.withdrawals import Withdrawal, withdraw_imports
    from station.phrases import counted

    with database() as db:
        asked = checked(Withdrawal, {"ids": _chosen(db, site, ids, batch), "reason": reason})
        found = withdraw_imports(db, site, asked, this_user())
    done = f"{counted(len(found), 'import')} withdrawn. `station imports restore` undoes this."
    _show(output, found, [done])


@_imports.command()
def restore(
    site: SiteOption,
    ids: _Ids = None,
    batch: _Batch = None,
    reason: Annotated[str | None, typer.Option(help="Why, if you wish to say.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Let withdrawn imports count again."""
    from station.fields import checked
    from station.importing.withdrawals import Restoration, restore_imports
    from station.phrases import counted

    with database() as db:
        asked = checked(Restoration, {"ids": _chosen(db, site, ids, batch), "reason": reason})
        found = restore_imports(db, site, asked, this_user())
    _show(output, found, [f"{counted(len(found), 'import')} restored."])


def _chosen(db: "Database", site: str, ids: list[str] | None, batch: str | None) -> list[str]:
    from station.importing.batches import ids_in_batch

    if not ids and batch is None:
        raise typer.BadParameter("give ids or --batch; `station imports list` shows both")
    chosen = list(ids or ())
    if batch is not None:
        chosen += map(str, ids_in_batch(db, site, batch))
    return chosen


def _show(
    output: Format, found: list["Import"], notes: list[str], *, every_file: bool = False
) -> None:
    from station.importing.batches import batches_of

    if every_file or len(found) <= _LISTED_FILES:
        table = [_file_row(each) for each in found]
    else:
        table = [_batch_row(batch) for batch in batches_of(found)]
        notes = [*notes, "`station imports list` with --batch or --file gives each file's id."]
    show(output, {"imports": found}, [vars(each) for each in found], table=table, notes=notes)


def _file_row(imported: "Import") -> dict[str, object]:
    from station.importing.batches import batch_name

    withdrawn = f"by {imported.withdrawn_by}: {imported.reason}" if imported.withdrawn else "no"
    return {
        "id": imported.id,
        "batch": batch_name(imported),
        "file": f"{imported.file} [{imported.sheet}]" if imported.sheet else imported.file,
        "from": imported.first_day,
        "to": imported.last_day,
        "imported": f"{imported.recorded_at:%Y-%m-%d %H:%M}",
        "by": imported.recorded_by,
        "forced": imported.forced,
        "withdrawn": withdrawn,
    }


def _batch_row(batch: "Batch") -> dict[str, object]:
    first = batch.imports[0]
    return {
        "batch": batch.name,
        "imported": f"{first.recorded_at:%Y-%m-%d %H:%M}",
        "by": first.recorded_by,
        "files": len(batch.imports),
        "withdrawn": batch.withdrawn,
        "first file": first.file,
    }

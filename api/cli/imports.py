"""Commands that list a site's imports, and withdraw or restore them."""

from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, this_user
from api.cli.output import show

if TYPE_CHECKING:
    from station.field.importing.stored_imports import ImportBatch, StoredImport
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
    from station.field.importing.stored_imports import find_imports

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
    from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
    from station.phrases import count_text
    from station.validation import validate_input

    with database() as db:
        asked = validate_input(
            ImportWithdrawal, {"ids": _chosen_ids(db, site, ids, batch), "reason": reason}
        )
        found = withdraw_imports(db, site, asked, this_user())
    done = f"{count_text(len(found), 'import')} withdrawn. `station imports restore` undoes this."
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
    from station.field.importing.stored_imports import ImportRestoration, restore_imports
    from station.phrases import count_text
    from station.validation import validate_input

    with database() as db:
        asked = validate_input(
            ImportRestoration, {"ids": _chosen_ids(db, site, ids, batch), "reason": reason}
        )
        found = restore_imports(db, site, asked, this_user())
    _show(output, found, [f"{count_text(len(found), 'import')} restored."])


def _chosen_ids(db: "Database", site: str, ids: list[str] | None, batch: str | None) -> list[str]:
    from station.field.importing.stored_imports import ids_in_batch

    if not ids and batch is None:
        raise typer.BadParameter("give ids or --batch; `station imports list` shows both")
    chosen = list(ids or ())
    if batch is not None:
        chosen += map(str, ids_in_batch(db, site, batch))
    return chosen


def _show(
    output: Format, found: list["StoredImport"], notes: list[str], *, every_file: bool = False
) -> None:
    from station.field.importing.stored_imports import batches_of

    if every_file or len(found) <= _LISTED_FILES:
        table = [_file_row(each) for each in found]
    else:
        table = [_batch_row(batch) for batch in batches_of(found)]
        notes = [*notes, "`station imports list` with --batch or --file gives each file's id."]
    show(output, {"imports": found}, [_csv_row(each) for each in found], table=table, notes=notes)


def _csv_row(imported: "StoredImport") -> dict[str, object]:
    history = [
        f"{each.action} by {each.recorded_by}, {each.recorded_at:%Y-%m-%d %H:%M}"
        + (f": {each.reason}" if each.reason else "")
        for each in imported.history
    ]
    return vars(imported) | {"banks": ", ".join(imported.banks), "history": "; ".join(history)}


def _file_row(imported: "StoredImport") -> dict[str, object]:
    from station.field.importing.stored_imports import batch_name

    withdrawn = f"by {imported.withdrawn_by}: {imported.reason}" if imported.withdrawn else "no"
    earlier = [each for each in imported.history if each.action == "withdrawn"]
    if earlier and not imported.withdrawn:
        withdrawn = f"no (was, by {earlier[-1].recorded_by}: {earlier[-1].reason})"
    return {
        "id": imported.id,
        "batch": batch_name(imported),
        "file": f"{imported.file} [{imported.sheet}]" if imported.sheet else imported.file,
        "bank": ", ".join(imported.banks) or None,
        "from": imported.first_day,
        "to": imported.last_day,
        "imported": f"{imported.recorded_at:%Y-%m-%d %H:%M}",
        "by": imported.recorded_by,
        "forced": imported.forced,
        "withdrawn": withdrawn,
    }


def _batch_row(batch: "ImportBatch") -> dict[str, object]:
    first = batch.imports[0]
    return {
        "batch": batch.name,
        "imported": f"{first.recorded_at:%Y-%m-%d %H:%M}",
        "by": first.recorded_by,
        "files": len(batch.imports),
        "withdrawn": batch.withdrawn,
        "first file": first.file,
    }

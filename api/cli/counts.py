"""Commands that list single counts, and withdraw them."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated
from uuid import UUID

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, date_option, this_user
from api.cli.output import show

if TYPE_CHECKING:
    from station.field.tower.count_models import StoredCount
    from station.field.tower.withdrawals import CountWithdrawalResult

commands = typer.Typer()
_counts = typer.Typer(help="List tower counts, withdraw and restore one.", no_args_is_help=True)
commands.add_typer(_counts, name="counts")

_Id = Annotated[UUID, typer.Argument(metavar="ID", help="From `station counts list`.")]


@_counts.command("list")
def list_(
    site: SiteOption,
    day: Annotated[datetime | None, date_option("--day", "One day's counts.")] = None,
    year: Annotated[int | None, typer.Option(min=1, max=9998, help="A season's counts.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List counts with their ids, and those that were withdrawn."""
    from station.field.tower.counts import list_counts
    from station.field.tower.withdrawals import withdrawn_counts
    from station.store.sites import get_site

    if bool(day) == bool(year):
        raise typer.BadParameter("give either --day or --year")
    with database() as db:
        settings = get_site(db, site).settings
        first, last = (day.date(), day.date()) if day else settings.season_span(year or 0)
        of_year = list_counts(db, site, settings.season_of(first))
        withdrawn = withdrawn_counts(db, site, first, last)
    counts = [count for count in of_year if first <= count.start.date() <= last]
    rows = [_row(count, "no") for count in counts]
    rows += [_row(each.count, f"by {each.withdrawn_by}: {each.reason}") for each in withdrawn]
    rows.sort(key=lambda row: row["start"])
    notes = [] if rows else ["No counts."]
    show(output, {"counts": counts, "withdrawn": withdrawn}, rows, notes=notes)


@_counts.command()
def withdraw(
    count_id: _Id,
    site: SiteOption,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the withdrawal.")],
    output: FormatOption = Format.TABLE,
) -> None:
    """Take a count back. A count that it had corrected comes back."""
    from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
    from station.validation import validate_input

    asked = validate_input(CountWithdrawal, {"reason": reason})
    with database() as db:
        _show(output, withdraw_count(db, site, count_id, asked, this_user()))


@_counts.command()
def restore(
    count_id: _Id,
    site: SiteOption,
    reason: Annotated[str | None, typer.Option(help="Why, if you wish to say.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Let a withdrawn count stand again, unless its hour has a later one."""
    from station.field.tower.withdrawals import CountRestoration, restore_count
    from station.validation import validate_input

    asked = validate_input(CountRestoration, {"reason": reason})
    with database() as db:
        _show(output, restore_count(db, site, count_id, asked, this_user()))


def _show(output: Format, taken: "CountWithdrawalResult") -> None:
    rows = [_row(taken.current, "no")] if taken.current else []
    show(output, taken, rows, title=taken.message)


def _use(count: "StoredCount") -> str:
    used = "yes" if count.used else f"no: {count.unused_reason}"
    return f"{used} (disputed)" if count.disputed else used


def _row(count: "StoredCount", withdrawn: str) -> dict[str, str]:
    fish = [f"{name} {each.up} up {each.down} down" for name, each in count.fish.items()]
    return {
        "id": str(count.id),
        "start": f"{count.start:%Y-%m-%d %H:%M}",
        "fish": ", ".join(fish),
        "clarity": "" if count.clarity is None else f"{count.clarity:g}",
        "from": count.source.file if count.source else count.recorded_by,
        "withdrawn": withdrawn,
        "used": _use(count) if withdrawn == "no" else "no",
    }

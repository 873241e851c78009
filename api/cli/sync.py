"""Commands that sync a camp with the office."""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption, SiteOption, database, this_user
from api.cli.output import save, show, warn

if TYPE_CHECKING:
    from station.field.sync.http_link import HttpLink
    from station.field.sync.peers import SyncStatus
    from station.store.database import Database

commands = typer.Typer()
_sync = typer.Typer(help="Exchange a site with another station.", no_args_is_help=True)
commands.add_typer(_sync, name="sync")


@_sync.command()
def run(
    url: Annotated[str, typer.Argument(help="The other station, as https://host.")],
    site: SiteOption,
    output: FormatOption = Format.TABLE,
) -> None:
    """Exchange over a link, both ways. The token is in STATION_SYNC_TOKEN."""
    from station.field.sync.http_link import sync_by_link
    from station.field.sync.peers import sync_status
    from station.phrases import count_text
    from station.store.sites import get_site

    with database() as db:
        name = get_site(db, site).name
        link = _link_to(url, name)
        _warn_if_exposed(link)
        done = sync_by_link(db, link, name)
        status = sync_status(db, name)
    said = f"Sent {count_text(done.sent, 'change')} and received {done.received:,}."
    ending = "The two stations are alike." if done.alike else "More came meanwhile; sync again."
    row = {name: value for name, value in vars(done).items() if name != "received_by_family"}
    show(output, done, [row], table=[], notes=[f"{said} {ending}"])
    _print_sync_warnings(status)


@_sync.command()
def pack(
    site: SiteOption,
    output: Annotated[Path, typer.Option(help="The file to write, or a folder to write it in.")],
) -> None:
    """Write everything that a site holds as one file, to carry to another station."""
    from station.field.sync.packs import make_pack, pack_name

    with database() as db:
        save(output, pack_name(db, site), make_pack(db, site))


@_sync.command()
def apply(
    file: Annotated[Path, typer.Argument(help="A pack from another station.")],
    output: FormatOption = Format.TABLE,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the settings it would change; store nothing.")
    ] = False,
) -> None:
    """Store what is new in a pack, and list the settings that it changes."""
    from station.field.sync.packs import apply_pack, read_pack
    from station.field.sync.peers import sync_status
    from station.phrases import count_text

    content = read_pack(file)
    with database() as db:
        done = apply_pack(db, content, str(file), dry_run=dry_run)
        status = None if dry_run else sync_status(db, done.site)
    notes = [f"{done.site}: {count_text(done.received, 'new change')} of {done.events:,}."]
    notes += [change.in_words(dry_run=dry_run) for change in done.settings]
    if dry_run:
        notes.append("Nothing was stored.")
    elif done.waiting_here:
        notes.append(f"The other station lacks {done.waiting_here:,}; send a pack back.")
    row = {name: value for name, value in vars(done).items() if isinstance(value, str | int)}
    show(output, done, [row], table=[], notes=notes)
    if status:
        _print_sync_warnings(status)


@_sync.command()
def status(site: SiteOption, output: FormatOption = Format.TABLE) -> None:
    """When this station last met each other one, and what is waiting."""
    from station.field.sync.peers import sync_status

    with database() as db:
        found = sync_status(db, site)
    rows = [
        vars(each) | {"waiting_here": sum(each.waiting_here.values())} for each in found.meetings
    ]
    notes = [] if rows else ["This site has met no other station."]
    if found.upgrade_changed_days:
        notes.append(f"An upgrade mended {', '.join(map(str, found.upgrade_changed_days))}.")
    show(output, found, rows, notes=notes)
    _print_sync_warnings(found)


@_sync.command()
def conflicts(site: SiteOption, output: FormatOption = Format.TABLE) -> None:
    """List the things of which two stations hold different versions."""
    from station.field.sync.conflict_resolution import list_conflicts

    with database() as db:
        found = list_conflicts(db, site)
    rows = [
        {"conflict": each.id, "about": each.about, "version": version.id}
        | version.model_dump(exclude={"id"})
        for each in found
        for version in each.versions
    ]
    note = "`station sync settle` keeps one version of each." if found else "No conflicts."
    show(output, {"conflicts": found}, rows, notes=[note])


@_sync.command()
def settle(
    conflict: Annotated[str, typer.Argument(help="From `station sync conflicts`.")],
    site: SiteOption,
    keep: Annotated[str, typer.Option(help="The version that is right.")],
    reason: Annotated[str | None, typer.Option(help="How you know.")] = None,
) -> None:
    """Settle a conflict. The other station learns of it when they next meet."""
    from api.cli.output import say
    from station.field.sync import conflict_resolution
    from station.validation import validate_input

    settlement = validate_input(conflict_resolution.Settlement, {"keep": keep, "reason": reason})
    with database() as db:
        conflict_resolution.settle(db, site, conflict, settlement, this_user())
    say("Settled.")


@_sync.command()
def withdraw(
    event: Annotated[str, typer.Argument(help="The id that `station sync status` gives.")],
    site: SiteOption,
    reason: Annotated[str, typer.Option(help="Why it is withdrawn.")],
) -> None:
    """Withdraw an import or entry that was set aside for breaking a limit."""
    from api.cli.output import say
    from station.field.sync import conflict_resolution
    from station.validation import validate_input

    asked = validate_input(conflict_resolution.SetAsideWithdrawal, {"reason": reason})
    with database() as db:
        conflict_resolution.withdraw_event(db, site, event, asked, this_user())
    say("Withdrawn.")


def background_sync(
    db: "Database", url: str | None, site_names: list[str]
) -> AbstractContextManager[None]:
    """Sync in the background while the context is open, if an address is given."""
    if not url:
        return nullcontext()
    from station.field.sync.background import syncing_in_background
    from station.store.sites import get_site

    # A wrong address, token, proxy or site is told now, and not later in the log.
    _warn_if_exposed(_link_to(url, ""))
    names = [get_site(db, name).name for name in site_names]
    return syncing_in_background(db, lambda name: _link_to(url, name), names)


def _link_to(url: str, site_name: str) -> "HttpLink":
    from station.field.sync.http_link import HttpLink

    return HttpLink(url, site_name, os.environ.get("STATION_SYNC_TOKEN", "").strip())


def _warn_if_exposed(link: "HttpLink") -> None:
    if link.is_exposed:
        warn([f"{link.address} is plain HTTP, so the token and the counts can be read on the way."])


def _print_sync_warnings(status: "SyncStatus") -> None:
    """Warn of anything in a site's sync that a person must deal with."""
    from station.phrases import count_text

    site = f"--site {status.site}"
    if status.conflicts:
        listing = f"`station sync conflicts {site}`"
        warn([f"{count_text(status.conflicts, 'conflict')} to settle; {listing} lists them."])
    for each in status.set_aside:
        command = f"`station sync withdraw {each.id} {site} --reason TEXT`"
        warn([f"Set aside, and not counted: {each.about} ({each.why}). {command} takes it back."])
    for meeting in status.meetings:
        if meeting.needs_upgrade:
            peer = "The pack's station" if meeting.way == "pack" else meeting.peer
            warn([f"{peer} needs upgrading. Until then, what it cannot read waits here."])

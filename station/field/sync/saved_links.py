"""Keep the link that an admin starts for a site, and sync by it while the service runs.

A link is a file beside the database, so its token reaches no backup, pack or other station.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from station.errors import Conflict, Invalid, StationError, Unavailable
from station.field.sync.background import syncing_in_background
from station.field.sync.http_link import HttpLink
from station.store import folders
from station.store.database import Database
from station.store.process_lock import ProcessLock
from station.store.sites import Site, get_site, list_sites
from station.validation import InputModel

_LOOK_EVERY_S = 1.0
_log = logging.getLogger("station.field.sync")


class NewLink(InputModel):
    """The other station's address, and a token with the role sync that was made there."""

    address: str = Field(max_length=500)
    token: str = Field(max_length=200, repr=False)


class LinkStatus(BaseModel):
    address: str
    started_by: str
    #: The address is plain HTTP on another machine, so the token can be read on the way.
    is_exposed: bool


class _SavedLink(LinkStatus):
    model_config = ConfigDict(frozen=True)

    site: str
    token: str = Field(repr=False)

    def status(self) -> LinkStatus:
        return LinkStatus(**self.model_dump(exclude={"site", "token"}))

    def open(self, site_name: str) -> HttpLink:
        return HttpLink(self.address, site_name, self.token)


def link_status(db: Database, site_name: str) -> LinkStatus | None:
    saved = _read(db, get_site(db, site_name))
    return saved.status() if saved else None


def start_link(db: Database, site_name: str, asked: NewLink, started_by: str) -> LinkStatus:
    """Save a site's link. It is not tried first, since a camp's link may be down for days.

    Raises
    ------
    Conflict
        If the site has another link, which its sender may not have seen.
    """
    site = get_site(db, site_name)
    address = asked.address.strip()
    token = asked.token.strip()
    if not (token and token.isascii() and token.isprintable()):
        raise Invalid.of_field("token", "paste the whole token that the office made for this camp")
    if "@" in address or "?" in address:
        raise Invalid.of_field("address", "give the address alone, as https://office.example.org")
    try:
        link = HttpLink(address, site.name, token)
    except Invalid as refusal:
        raise Invalid.of_field("address", refusal.fault) from None
    if running := _read(db, site):
        if (running.address, running.token) == (link.address, token):
            return running.status()
        raise Conflict(
            f"{running.started_by} has started a link to {running.address}; reload this page, "
            "and stop that one first"
        )
    saved = _SavedLink(
        site=site.name,
        address=link.address,
        token=token,
        started_by=started_by,
        is_exposed=link.is_exposed,
    )
    _write(_file(db, site), saved)
    return saved.status()


def stop_link(db: Database, site_name: str, address: str) -> None:
    """Stop the site's link to this address, and forget its token."""
    site = get_site(db, site_name)
    running = _read(db, site)
    if running and running.address != address:
        raise Conflict(f"the link now goes to {running.address}; reload this page")
    _file(db, site).unlink(missing_ok=True)


@contextmanager
def following_saved_links(db: Database) -> Iterator[None]:
    """Sync by each saved link while the context is open, as links are started and stopped."""
    stop = threading.Event()
    thread = threading.Thread(target=_follow, args=[db, stop], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(5)


def _follow(db: Database, stop: threading.Event) -> None:
    folder = _folder(db)
    while not stop.wait(_LOOK_EVERY_S):
        if not folder.is_dir():
            continue
        try:
            # Of a service's several workers, one syncs.
            with ProcessLock(folder / "syncing.lock").taken(wait_s=0) as is_taken:
                if is_taken:
                    _sync_until_links_change(db, stop)
        except (StationError, OSError) as error:
            _log.warning("%s", error)


def _sync_until_links_change(db: Database, stop: threading.Event) -> None:
    links = _read_all(db)
    with ExitStack() as running:
        for link in links:
            running.enter_context(syncing_in_background(db, link.open, [link.site]))
        while not stop.wait(_LOOK_EVERY_S) and _read_all(db) == links:
            pass


def _folder(db: Database) -> Path:
    if db.is_sqlite:
        return Path(f"{db.name}.links")
    return folders.home() / "links"


def _file(db: Database, site: Site) -> Path:
    return _folder(db) / f"{site.id}.json"


def _read_all(db: Database) -> list[_SavedLink]:
    return [link for site in list_sites(db) if (link := _read(db, site))]


def _read(db: Database, site: Site) -> _SavedLink | None:
    """Read a site's link. A damaged file is no link, so the page offers to start one afresh."""
    try:
        return _SavedLink.model_validate_json(_file(db, site).read_bytes())
    except (FileNotFoundError, ValidationError):
        return None


def _write(path: Path, link: _SavedLink) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A temporary file can be read by its owner alone, and keeps that when it is renamed.
        with NamedTemporaryFile(dir=path.parent, suffix=".new", delete=False) as scratch:
            scratch.write(link.model_dump_json().encode())
        Path(scratch.name).replace(path)
    except OSError as error:
        raise Unavailable(f"the link cannot be saved in {path.parent}: {error.strerror}") from None

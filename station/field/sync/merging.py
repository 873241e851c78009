"""Add another station's events to the ledger. A bundle is stored whole, or not at all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Connection, bindparam, select, update

from station.errors import Invalid
from station.field.sync.bundles import Bundle, open_bundle
from station.field.sync.chunks import drop_chunks
from station.field.sync.incoming_settings import Sender, SettingChange, review_settings
from station.field.sync.local_changes import add_unrecorded_changes
from station.field.sync.peers import SyncChannel, record_contact
from station.ledger import upgrade_0006
from station.ledger.event_validation import checked_event
from station.ledger.event_window import EventWindow
from station.ledger.events import FORMAT, Event
from station.ledger.file_comparison import add_comparisons
from station.ledger.mirrored_tables import MIRRORED_KINDS, settings_in
from station.ledger.records import RECORD_KINDS
from station.ledger.records.base import ALL_TIME, Record, Span, joined
from station.ledger.records.settings import SettingRecord
from station.ledger.replay import Replay
from station.ledger.updates import SiteUpdate, make_update
from station.ledger.withdrawal import restore_lost_readings
from station.ledger.writing import prepare_events, prepare_window
from station.settings.protocol import Settings
from station.store import ledger, sources, tables
from station.store.database import Database
from station.store.sites import Site
from station.store.sources import CompressedFile


@dataclass(frozen=True)
class CheckedBundle:
    """A bundle's events and files. An event that cannot be right has its `fault`."""

    site_name: str
    protocol: int
    documents: dict[Event, bytes]
    files: dict[str, CompressedFile]

    def settings(self) -> Settings | None:
        """Give what they say that the site is, for a station that does not have it yet."""
        sound = {
            event: document
            for event, document in self.documents.items()
            if event.family == SettingRecord.kind and not event.fault
        }
        undecided = {event: sound.pop(event) for event in list(sound) if event.format < FORMAT}
        replay = Replay(
            SettingRecord, [*sound, *upgrade_0006.decide_old_events(SettingRecord, undecided)]
        )
        try:
            return settings_in(replay, None)
        except Invalid:
            return None


@dataclass
class ReceivedEvents:
    #: The events that were new here.
    by_family: Counter[str]
    settings: list[SettingChange] = field(default_factory=list)


def check_bundle(bundle: Bundle, what: str) -> CheckedBundle:
    events = {checked_event(document): document for document in dict.fromkeys(bundle.documents)}
    files = {file.sha256: file for file in map(CompressedFile.of, bundle.files)}
    for event in events:
        if event.format > FORMAT:
            raise Invalid(
                f"{what} holds events of a newer format, so nothing was stored; upgrade "
                "salmon-station at the older end"
            )
        if event.source and event.source.sha256 not in files:
            raise Invalid(f"{what} lacks the file of one of its imports, so nothing was stored")
    return CheckedBundle(bundle.site_name, bundle.protocol, events, files)


def receive(
    update: SiteUpdate, bundle: CheckedBundle, sender: Sender, now: datetime
) -> ReceivedEvents:
    """Put the events that the site lacks in an update, with all that follows from them."""
    connection = update.connection
    site = update.site
    ids = [event.id for event in bundle.documents]
    held = {row.id for row in ledger.heads_where(connection, site.id, "id", ids)}
    # Replay changes events, and an update may be worked out more than once.
    new = {replace(e): text for e, text in bundle.documents.items() if e.id not in held}
    import_ids = _find_imports(update, list(new), bundle.files)
    by_family: dict[str, dict[Event, bytes]] = defaultdict(dict)
    for event, document in new.items():
        by_family[event.family][event] = document
    received = ReceivedEvents(Counter(event.family for event in new))

    # The settings come first, and all else is worked out under those that result.
    for kind in MIRRORED_KINDS:
        arriving = by_family.pop(kind.kind, {})
        if not arriving:
            continue
        window = _mirrored_window(update, kind, arriving, now)
        if kind is SettingRecord and not update.is_new:
            received.settings = review_settings(connection, window, sender, now)
            site = replace(site, settings=settings_in(window.known, site.settings))
        prepare_window(connection, update.writes, window)

    for family, arriving in by_family.items():
        if family not in RECORD_KINDS:
            prepare_events(update.writes, site, arriving)
            continue
        for window in _windows(update, RECORD_KINDS[family], arriving):
            window.site = site
            for event in window.stored:
                event.import_id = event.import_id or import_ids.get(event.name)
            prepare_window(connection, update.writes, window)
    return received


def _mirrored_window(
    update: SiteUpdate, kind: type[Record], arriving: dict[Event, bytes], now: datetime
) -> EventWindow:
    """What arrives must not overwrite a change here that the ledger has not heard of."""
    place = update.connection, update.site, kind, ALL_TIME
    own = update.rests_on(EventWindow.of_whole_files(*place))
    if not update.is_new:
        add_unrecorded_changes(update.connection, own, now)
    noted = {event.id for event in own.new}
    others = {event: document for event, document in arriving.items() if event.id not in noted}
    return EventWindow.of_whole_files(*place, own.new | others)


def _windows(
    update: SiteUpdate, kind: type[Record], arriving: Mapping[Event, bytes]
) -> Iterable[EventWindow]:
    """Events of different years are worked out apart, so that the years between are not read."""
    connection = update.connection
    site = update.site
    spans = [(event.first, event.last) for event in arriving]
    spans += filter(None, (event.changed_span for event in arriving))
    names = sorted({event.name for event in arriving})
    heads = ledger.heads_where(connection, site.id, "name", names)
    are_entries = all(
        event.format == FORMAT and event.entry_id and not event.rests_on for event in arriving
    )
    if are_entries and all(head.entry_id for head in heads):
        # A few counts are worked out by themselves, however many copies of a sheet there are.
        window = EventWindow.around(connection, site, kind, joined(spans), names)
        for event, document in arriving.items():
            window.include(event, document)
        yield update.rests_on(window)
        return

    # A file that is here under other dates is compared with the one that arrives.
    for name in {e.source.file_name for e in arriving if e.source and e.first < e.last}:
        same_name = ledger.latest_of_file_name(connection, site.id, kind.kind, name)
        spans += [(row.first, row.last) for row in same_name]
    # A stored event, such as a history of many years, may tie two of them together.
    whole = [ledger.whole_span(connection, site.id, kind.kind, s) for s in _joined_by_year(spans)]
    for first, last in _joined_by_year(whole):
        within = {e: document for e, document in arriving.items() if e.overlaps(first, last)}
        if not within:
            continue
        window = EventWindow.of_whole_files(connection, site, kind, (first, last), within)
        restore_lost_readings(window)
        add_comparisons(window)
        yield update.rests_on(window)


def _joined_by_year(spans: Iterable[Span]) -> list[Span]:
    """In order, and no two in one year or within a day of each other."""
    apart: list[Span] = []
    for first, last in sorted(spans):
        if apart and (first.year <= apart[-1][1].year or (first - apart[-1][1]).days < 1):
            apart[-1] = joined([apart[-1], (first, last)])
        else:
            apart.append((first, last))
    return apart


def _find_imports(
    site_update: SiteUpdate, events: Sequence[Event], files: dict[str, CompressedFile]
) -> dict[str, UUID]:
    """Give each event its import's row here. One file imported at two stations has one."""
    connection = site_update.connection
    site = site_update.site
    names = sorted({event.name for event in events})
    heads = ledger.heads_where(connection, site.id, "name", names)
    import_ids: dict[str, UUID] = {row.name: row.import_id for row in heads if row.import_id}
    c = tables.imports.c
    for part in ledger.in_parts(names):
        query = select(c.fingerprint, c.id).where(c.site_id == site.id, c.fingerprint.in_(part))
        import_ids |= {row.fingerprint: row.id for row in connection.execute(query)}

    rows: list[dict[str, Any]] = []
    for event in events:
        source = event.source
        if source and event.name not in import_ids:
            import_ids[event.name] = uuid4()
            row = {
                "id": import_ids[event.name],
                "site_id": site.id,
                "recorded_by": event.recorded_by,
                "recorded_at": event.recorded_at,
                "fingerprint": event.name,
                "sha256": source.sha256,
                "file_name": source.file_name,
                "sheet": source.sheet,
                "kind": source.kind,
            }
            rows.append(row)
    wanted = {event.source.sha256 for event in events if event.source}
    sources.add_imports(site_update.writes, [files[each] for each in sorted(wanted)], rows)
    for event in events:
        event.import_id = import_ids.get(event.name)

    # A withdrawal travels ahead of its import.
    ahead = {row.name for row in heads if row.import_id is None and row.name in import_ids}
    if ahead:
        own = tables.ledger.c.site_id == site.id, tables.ledger.c.name == bindparam("its_name")
        found = [{"its_name": name, "import_id": import_ids[name]} for name in sorted(ahead)]
        site_update.writes.then(
            lambda writing, _: writing.execute(update(tables.ledger).where(*own), found)
        )
    return import_ids


def store_batch(
    db: Database, site: Site, content: bytes, peer: str, way: SyncChannel, waiting_there: int
) -> Counter[str]:
    bundle = check_bundle(open_bundle(content, "the batch"), "the batch")
    if bundle.site_name != site.name:
        raise Invalid(f"the batch is for {bundle.site_name}, not {site.name}; nothing was stored")

    known = {"waiting_there": waiting_there, "protocol": bundle.protocol}
    sender: Sender = "called" if way == "called" else "caller"

    def acknowledge(connection: Connection, now: datetime) -> None:
        drop_chunks(connection, site, peer)
        record_contact(connection, site, peer, way, known | {"met_at": now})

    def plan(update: SiteUpdate) -> Counter[str]:
        stored = receive(update, bundle, sender, db.clock()).by_family
        update.writes.then(acknowledge)
        return stored

    return make_update(db, site.name, plan)

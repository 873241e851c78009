"""Define the schema. A change here needs a migration in migrations/versions.

Observations are only ever inserted. A correction is the next `version` of the same thing, and a
unique constraint on that number lets just one of two racing writers win. Times ending in `_at`
are UTC; all others are the site's wall clock.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _required(name: str, kind: Any, *constraints: Any) -> Column[Any]:
    return Column(name, kind, *constraints, nullable=False)


def _site_record() -> list[Column[Any]]:
    """What every record has: an id, its site, and who stored it when."""
    return [
        Column("id", Uuid, primary_key=True),
        _required("site_id", Uuid, ForeignKey("sites.id")),
        _required("recorded_by", Text),
        _required("recorded_at", DateTime),
    ]


def _observation(*identity: Column[Any]) -> list[Any]:
    """A record with versions of one `identity`, and its file and line if it was imported."""
    return [
        *_site_record(),
        *identity,
        _required("version", Integer),
        Column("replaces", Uuid),
        Column("reason", Text),
        Column("import_id", Uuid, ForeignKey("imports.id")),
        Column("line", Integer),
        UniqueConstraint("site_id", *(column.name for column in identity), "version"),
    ]


def _unenforced(column: str) -> ForeignKey:
    """A link that the database is not told of, so that rows can be `staged` ahead of it."""
    return ForeignKey(column, info={"unenforced": True})


def _removed() -> Column[Any]:
    """True on the version which says that a thing was withdrawn, or deleted from its file."""
    return Column("removed", Boolean)


def _entry_id() -> Column[Any]:
    """The id of the person's entry that a version shows, which comes back if it is restored."""
    return Column("entry_id", Uuid)


sites = Table(
    "sites",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    _required("settings", JSON),
    _required("revision", Text),
    # Null where the site's rows came before the ledger, which has yet to be written from them.
    Column("has_ledger", Boolean),
    # The days, in ISO 8601, whose values an upgrade mended.
    Column("upgrade_changed_days", JSON(none_as_null=True)),
)

# Each revision is a random stamp, replaced by any write to that part of the season.
seasons = Table(
    "seasons",
    metadata,
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    Column("year", Integer, primary_key=True),
    _required("tower_revision", Text),
    _required("sonar_revision", Text),
    _required("other_revision", Text),
    _required("changed_at", DateTime),
)

# The same for each day that has counts, so that a new count has only its own day read again.
counted_days = Table(
    "counted_days",
    metadata,
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    Column("day", Date, primary_key=True),
    _required("revision", Text),
)

tokens = Table(
    "tokens",
    metadata,
    Column("id", Uuid, primary_key=True),
    _required("name", Text),
    _required("role", Text),
    Column("sha256", Text, nullable=False, unique=True),
    _required("created_at", DateTime),
    Column("revoked_at", DateTime),
    # The names of the sites that it is limited to; null for all of them.
    Column("sites", JSON(none_as_null=True)),
)

source_files = Table(
    "source_files",
    metadata,
    Column("sha256", Text, primary_key=True),
    _required("size_bytes", Integer),
    _required("zlib_content", LargeBinary),
)

# One reading of a source file: the same bytes read as another species are another import.
imports = Table(
    "imports",
    metadata,
    *_site_record(),
    _required("fingerprint", Text),
    _required("sha256", Text, ForeignKey("source_files.sha256")),
    _required("file_name", Text),
    Column("sheet", Text),
    _required("kind", Text),
    UniqueConstraint("site_id", "fingerprint"),
    Index(None, "sha256"),
)

# Every import, entry and withdrawal. The observations' versions are worked out from it.
ledger = Table(
    "ledger",
    metadata,
    Column("id", Text, primary_key=True),
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    _required("family", Text),
    _required("kind", Text),
    _required("name", Text),
    _required("position", Integer),
    _required("first", DateTime),
    _required("last", DateTime),
    Column("import_id", Uuid, ForeignKey("imports.id"), index=True),
    Column("entry_id", Uuid, index=True),
    # The event as JSON, compressed by zlib. Its id is the JSON's hash.
    _required("document", LargeBinary),
    # The rest say how this version reads it. `format` is null until it has done so.
    Column("format", Integer),
    # For an event of format 6, the same with its decisions.
    Column("upgraded", LargeBinary),
    # Why it is set aside.
    Column("fault", Text),
    # The time of the records that it changes, which for a sheet's later copy are few.
    Column("changed_first", DateTime),
    Column("changed_last", DateTime),
    Index(None, "site_id", "family", "last"),
    Index(None, "site_id", "family", "changed_last"),
    Index(None, "site_id", "fault"),
    Index(None, "site_id", "name"),
)

# The changes in the ledger that were made apart and disagree, as a person is shown them.
conflicts = Table(
    "conflicts",
    metadata,
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    Column("id", Text, primary_key=True),
    _required("family", Text),
    _required("about_time", DateTime),
    _required("document", JSON),
)

# The other stations that this one has met. `shared` counts the events that each is known to have.
sync_meetings = Table(
    "sync_meetings",
    metadata,
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    Column("peer", Text, primary_key=True),
    _required("way", Text),
    Column("met_at", DateTime),
    Column("alike_at", DateTime),
    _required("shared", JSON),
    _required("waiting_there", Integer),
    Column("problem", Text),
    # The sync protocol that it last spoke.
    Column("protocol", Integer),
)

# The chunks received so far of a bundle, whose id is in `parcel`.
sync_pieces = Table(
    "sync_pieces",
    metadata,
    Column("site_id", Uuid, ForeignKey("sites.id"), primary_key=True),
    Column("peer", Text, primary_key=True),
    Column("start", Integer, primary_key=True),
    _required("parcel", Text),
    _required("content", LargeBinary),
)

# Batches of rows that were stored ahead of their change, each with its rows' first key column.
staged = Table(
    "staged",
    metadata,
    Column("id", Uuid, primary_key=True),
    _required("change_id", Uuid),
    _required("staged_at", DateTime),
    _required("table_name", Text),
    _required("row_keys", JSON),
)

counts = Table(
    "counts",
    metadata,
    # `hour` is the count's own start where an hour has several. `bank` is "" for the whole river.
    *_observation(
        _required("hour", DateTime), Column("bank", Text, nullable=False, server_default="")
    ),
    _required("start", DateTime),
    _required("minutes", Double),
    Column("clarity", Double),
    # {species: [up, down]}
    _required("fish", JSON),
    # Species left blank on their sheet, which is a zero if the water was clear.
    _required("blank", JSON),
    # Empty since format 0007. Before that, each cell as last imported.
    _required("sheet_cells", JSON),
    # Nothing is known of this hour: its cells are blank, or its count was moved away.
    _required("empty", Boolean),
    Column("observer", Text),
    Column("note", Text),
    Column("sonar_running", Boolean),
    _entry_id(),
)

shift_logs = Table(
    "shift_logs",
    metadata,
    *_observation(_required("day", Date), _required("shift", Integer)),
    Column("observer", Text),
    Column("weather", Text),
    Column("river_height", Double),
    Column("note", Text),
    _removed(),
    _entry_id(),
    Column("water_temperature_c", Double),
)

# A stream gauge's daily means. `measure` is an ingest.records.GaugeMeasure.
gauge_days = Table(
    "gauge_days",
    metadata,
    *_observation(_required("measure", Text), _required("day", Date)),
    _required("value", Double),
    # How many readings it is the mean of; null for the agency's own daily mean.
    Column("readings", Integer),
    _required("gauge", Text),
    _removed(),
)

recordings = Table(
    "recordings",
    metadata,
    *_observation(_required("start", DateTime), _required("bank", Text)),
    _required("end", DateTime),
    # [[seconds after start, seconds after start], ...]; null is all of it.
    Column("watched", JSON(none_as_null=True)),
    # [[seconds after start, seconds after start, cause], ...]; null is none of it.
    Column("blind", JSON(none_as_null=True)),
    _required("path", Text),
    _required("model", Text),
    _required("origin", Text),
    _removed(),
)

targets = Table(
    "targets",
    metadata,
    Column("recording_id", Uuid, _unenforced("recordings.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    _required("time", DateTime),
    Column("direction", Text),
    Column("length_mm", Double),
    Column("range_m", Double),
    Column("line", Integer),
)

# Daily passage as somebody else worked it out. `basis` is an ingest.records.Basis.
reported_days = Table(
    "reported_days",
    metadata,
    *_observation(_required("species", Text), _required("day", Date)),
    _required("fish", Double),
    _required("basis", Text),
    _removed(),
)

# Daily counts that run timing is learned from. They are never passage.
timing_counts = Table(
    "timing_counts",
    metadata,
    *_observation(_required("species", Text), _required("day", Date)),
    _required("fish", Double),
    _required("basis", Text),
    _removed(),
)

# A carcass has no identity, so it is a sample of them that has versions. `survey` is a date and
# place, or "" for a whole year's fish from a table without dates.
carcass_samples = Table(
    "carcass_samples",
    metadata,
    *_observation(
        _required("year", Integer), _required("species", Text), _required("survey", Text)
    ),
    _removed(),
)

carcasses = Table(
    "carcasses",
    metadata,
    Column("sample_id", Uuid, _unenforced("carcass_samples.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("day", Date),
    Column("sex", Text),
    Column("length_mm", Double),
    Column("age", Text),
    Column("place", Text),
    _required("line", Integer),
    Column("stratum", Text),
)

# One section of a boat survey. With `live` null, it was not surveyed.
survey_sections = Table(
    "survey_sections",
    metadata,
    *_observation(_required("species", Text), _required("day", Date), _required("section", Text)),
    Column("live", Integer),
    Column("dead", Integer),
    _removed(),
)

# An estimate that stands as a season's escapement. A null document withdraws the version before.
escapements = Table(
    "escapements",
    metadata,
    *_observation(_required("year", Integer), _required("species", Text)),
    Column("document", JSON(none_as_null=True)),
)

priors = Table(
    "priors",
    metadata,
    *_observation(_required("year", Integer)),
    _required("document", JSON),
    _removed(),
)

# Sonar time that a technician set aside. Undoing it is its next version.
exclusions = Table(
    "exclusions",
    metadata,
    *_observation(_required("key", Uuid)),
    _required("bank", Text),
    _required("start", DateTime),
    # Null names the one recording that starts then, rather than a stretch of time.
    Column("end", DateTime),
    _required("undone", Boolean),
)

# A day's estimate as a camp sent it by message. It is used only until the camp's counts arrive.
messages = Table(
    "messages",
    metadata,
    *_observation(_required("species", Text), _required("day", Date)),
    _required("fish", Double),
    Column("low", Double),
    Column("high", Double),
    _required("basis", Text),
    _required("samples", Integer),
    # `MessageDay` explains these.
    Column("site_events", Integer),
    Column("day_events", Integer),
    Column("tower_samples", Integer),
    Column("last_event", Text),
    Column("corrected_count", Text),
    Column("removals_when_read", Integer),
    _removed(),
)

publications = Table(
    "publications",
    metadata,
    *_site_record(),
    _required("year", Integer),
    _required("number", Integer),
    # JSON kept as text, so that it reads back byte for byte.
    _required("document", Text),
    UniqueConstraint("site_id", "year", "number"),
)

people = Table(
    "people",
    metadata,
    Column("id", Uuid, primary_key=True),
    _required("name", Text),
    Column("folded_name", Text, nullable=False, unique=True),
    _required("role", Text),
    _required("password_hash", Text),
    _required("created_at", DateTime),
    # As for a token.
    Column("sites", JSON(none_as_null=True)),
    Column("disabled_at", DateTime),
)

sign_ins = Table(
    "sign_ins",
    metadata,
    Column("sha256", Text, primary_key=True),
    _required("person_id", Uuid, ForeignKey("people.id")),
    _required("expires_at", DateTime),
)

sign_in_attempts = Table(
    "sign_in_attempts",
    metadata,
    Column("id", Uuid, primary_key=True),
    # Hashed, since people type passwords into the wrong box.
    _required("name_sha256", Text),
    _required("address", Text),
    _required("tried_at", DateTime),
)

setup_links = Table(
    "setup_links",
    metadata,
    Column("sha256", Text, primary_key=True),
    _required("expires_at", DateTime),
)

# What an archived season had learnt from and its archive does not hold: earlier seasons' own
# daily figures, and the neighbouring river's.
borrowed_history = Table(
    "borrowed_history",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("site_id", Uuid, ForeignKey("sites.id"), nullable=False, index=True),
    _required("year", Integer),
    _required("changed_at", DateTime),
    _required("document", JSON),
)

# What a person made of the detector's proposals, beside the reading of the recording that it gave.
reviews = Table(
    "reviews",
    metadata,
    Column("recording_id", Uuid, ForeignKey("recordings.id"), primary_key=True),
    _required("marks", JSON),
    _required("tally", JSON),
)

# Uploaded recordings on their way through the detector. Whoever holds the lease is at work on one.
uploads = Table(
    "uploads",
    metadata,
    *_site_record(),
    _required("name", Text),
    _required("path", Text),
    _required("options", JSON),
    Column("state", Text, nullable=False, index=True),
    _required("share_done", Double),
    _required("attempts", Integer),
    Column("lease_until", DateTime),
    Column("message", Text),
)

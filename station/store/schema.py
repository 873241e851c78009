"""Bring a database to the current format."""

from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

from station.errors import Invalid
from station.store.engine import use_write_ahead_log
from station.store.sqlite_files import snapshot

MIGRATIONS = Path(__file__).with_name("migrations")
# Read from the file names, so that opening a current database need not load Alembic.
FORMATS = sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("v[0-9]*.py"))
_MIGRATION_LOCK = 0x53414C4D


def stored_format(connection: Connection) -> str | None:
    """The format of a database; None for an empty one. Refuses one that is not ours to touch."""
    names = inspect(connection).get_table_names()
    found = None
    if "alembic_version" in names:
        found = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if found is None and set(names) - {"alembic_version"}:
        raise Invalid("this database holds other tables and is not a station's; name another")
    if found is not None and found not in FORMATS:
        raise Invalid(
            f"this database has format {found}, from a newer version; this one reads up to "
            f"{FORMATS[-1]}. Upgrade salmon-station. The database was not changed"
        )
    return found


def migrate(engine: Engine, to_format: str = FORMATS[-1]) -> None:
    """Make or upgrade the schema, in one transaction. A SQLite file is backed up first."""
    with engine.connect() as connection:
        found = stored_format(connection)
    use_write_ahead_log(engine)
    if found == to_format:
        return
    if found and engine.dialect.name == "sqlite":
        path = Path(str(engine.url.database))
        snapshot(path, path.with_name(f"{path.name}.format-{found}.bak"), only_format=found)

    from alembic import command
    from alembic.config import Config

    with engine.connect().execution_options(writing=True) as connection, connection.begin():
        if engine.dialect.name == "postgresql":
            connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
        to_latest = to_format == FORMATS[-1]
        config = Config(attributes={"connection": connection, "to_latest": to_latest})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, to_format)

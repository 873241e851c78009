"""A simulated region: many sites, each with 30 seasons of hourly counts and one of sonar."""

from itertools import product
from uuid import UUID

from sqlalchemy import Uuid, func, insert, literal, null, select

from station import Database
from station.access.tokens import add_token
from station.demo.files import season_files
from station.demo.load import add_simulated_site, import_season
from station.demo.river import simulate_season
from station.sites import get_site
from station.store.tables import counted_days, counts, seasons

SEASONS, LAST_YEAR = 30, 2025


def site_name(number: int) -> str:
    return f"river-{number}"


def simulate_region(location: str, sites: int, years: int = SEASONS, empty_sites: int = 0) -> str:
    """Add the sites, and then the empty ones. Returns an admin's token."""
    with Database(location) as db:
        for number in range(sites + empty_sites):
            add_simulated_site(db, site_name(number))
        for year in range(LAST_YEAR - years + 1, LAST_YEAR):
            import_season(db, site_name(0), simulate_season(year, year, sonar_days=range(0)))
        _share_past_seasons(db, [get_site(db, site_name(number)).id for number in range(sites)])
        for number in range(sites):
            import_season(db, site_name(number), simulate_season(LAST_YEAR, number))
        return add_token(db, "load", "admin")


def large_upload(seed: int) -> bytes:
    """A season of two banks' sonar with about 100,000 targets, as a multipart body."""
    files = season_files(simulate_season(LAST_YEAR, seed, fish=320_000))
    head = '--x\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n'
    parts = [head.format(name).encode() + content + b"\r\n" for name, content in files.items()]
    return b"".join([*parts, b"--x--\r\n"])


def _share_past_seasons(db: Database, site_ids: list[UUID]) -> None:
    """Give every site the first one's past, which is far quicker than importing it again."""
    new_id = func.lower(func.hex(func.randomblob(16))) if db.is_sqlite else func.gen_random_uuid()
    for site_id, table in product(site_ids[1:], (seasons, counted_days, counts)):
        own = {
            "site_id": literal(site_id, Uuid),
            "id": new_id,
            "replaces": null(),
            "import_id": null(),
        }
        rows = select(*(own.get(column.name, column) for column in table.c))
        with db.writing() as connection:
            connection.execute(
                insert(table).from_select(
                    table.c.keys(), rows.where(table.c.site_id == site_ids[0])
                )
            )

"""Putting a simulated season into a database, by way of the ordinary import."""

from station.access.people import add_person
from station.access.sign_in import start_sign_in
from station.access.tokens import new_secret
from station.demo.files import history_file, season_files
from station.demo.river import PRESET, SimulatedSeason, simulate_season
from station.importing.intake import ImportOptions
from station.importing.run import import_files
from station.importing.sources import SourceFile
from station.sites import add_site
from station.store.database import Database

DEMO_SITE = "demo"


def add_simulated_site(db: Database, name: str = DEMO_SITE) -> None:
    # The simulated river has no resident fish, so no target is too short to be a salmon.
    add_site(db, name, PRESET, title="Simulated River", min_length_mm=0, fish_counts_location=None)


def import_season(db: Database, site: str, season: SimulatedSeason) -> None:
    files = [SourceFile.of_bytes(*file) for file in season_files(season).items()]
    import_files(db, site, files, ImportOptions(strict=True), "simulation")


def demo_sign_in(db: Database) -> str:
    """The secret of a sign-in as an admin, whose password nobody knows."""
    return start_sign_in(db, add_person(db, "demo", "admin", new_secret()).id)


def load_demo(db: Database) -> SimulatedSeason:
    """Add the demo site, with the latest summer that is over and twelve before it."""
    today = db.clock()
    season = simulate_season(today.year - (today.month < 9), seed=1)
    add_simulated_site(db)
    import_season(db, DEMO_SITE, season)
    past = SourceFile.of_bytes("simulated-history.csv", history_file(season.year))
    import_files(db, DEMO_SITE, [past], ImportOptions(strict=True), "simulation")
    return season

"""Load a simulated season into a database through the ordinary import."""

from datetime import datetime
from pathlib import Path

from station.admin.people import add_person
from station.admin.sign_in import start_sign_in
from station.admin.tokens import new_secret
from station.demo.files import carcass_file, history_file, season_files
from station.demo.river import BANKS, PRESET, SimulatedSeason, simulate_season
from station.field.importing.importer import import_files, import_paths
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.store.database import Database
from station.store.sites import add_site, change_site, get_site

DEMO_SITE = "demo"


def add_simulated_site(db: Database, name: str = DEMO_SITE) -> None:
    # The simulated river has no resident fish, so no target is too short to be a salmon.
    add_site(db, name, PRESET, title="Simulated River", min_length_mm=0, fish_counts_location=None)


def import_season(db: Database, site: str, season: SimulatedSeason) -> None:
    files = [SourceFile.of_bytes(*file) for file in season_files(season).items()]
    import_files(db, site, files, ImportOptions(strict=True), "simulation")


def add_history(db: Database, year: int, site: str = DEMO_SITE) -> None:
    """Import twelve earlier seasons of daily passage, and this season's carcasses."""
    past = SourceFile.of_bytes("simulated-history.csv", history_file(year))
    sample = carcass_file(year, get_site(db, site).settings.species[0])
    carcasses = SourceFile.of_bytes("simulated-carcasses.csv", sample)
    import_files(db, site, [past, carcasses], ImportOptions(strict=True), "simulation")


def add_recording_to_review(db: Database, year: int, folder: Path, site: str = DEMO_SITE) -> None:
    from station.detection.simulation import Scene, Swimmer, simulate

    cross = Swimmer.crossing
    fish = cross(3, 5, "left", 820), cross(8, 7, "left", 570), cross(13, 4, "right", 640)
    path = folder / "simulated north.aris"
    simulate(path, Scene(fish, 17, start=datetime(year, 8, 5, 8), samples=400, range_end_m=10))
    change_site(db, site, {"banks": [{"name": name, "upstream": "left"} for name in BANKS]})
    import_paths(db, site, [path], recorded_by="simulation")


def demo_sign_in(db: Database) -> str:
    """Create an admin with an unknown password, and return a sign-in secret for it."""
    return start_sign_in(db, add_person(db, "demo", "admin", new_secret()).id)


def load_demo(db: Database) -> SimulatedSeason:
    """Add the demo site, with the latest summer that is over and twelve before it."""
    today = db.clock()
    season = simulate_season(today.year - (today.month < 9), seed=1)
    add_simulated_site(db)
    import_season(db, DEMO_SITE, season)
    add_history(db, season.year)
    return season

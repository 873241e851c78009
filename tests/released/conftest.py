import subprocess
import zipfile

import pytest

from tests.released.stations import TODAY, Station, program_in

LAST_RELEASE = "259b2bc"


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    """The last release's own code, taken from git history."""
    folder = tmp_path_factory.mktemp(f"{LAST_RELEASE}-code").resolve()
    packages = ("api", "ingest", "mixture", "station")
    command = ["git", "archive", f"--output={folder / 'code.zip'}", LAST_RELEASE, *packages]
    try:
        subprocess.run(command, cwd=TODAY, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release {LAST_RELEASE} cannot be taken from git history here")
    with zipfile.ZipFile(folder / "code.zip") as archive:
        archive.extractall(folder)
    with program_in(folder) as program:
        yield program


@pytest.fixture(scope="session")
def today():
    with program_in(TODAY) as program:
        yield program


@pytest.fixture
def old_pair(old, tmp_path):
    """A camp and an office that the last release set up, and that have not met."""
    return [Station.with_site(old, tmp_path / name) for name in ("camp", "office")]

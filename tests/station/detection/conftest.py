import pytest

from ingest.recordings import open_recording
from station.detection.simulation import Scene, Swimmer, simulate


@pytest.fixture(scope="session")
def two_fish(tmp_path_factory):
    """Simulated: 800 mm leftward at 5 m and 3 s, then 550 mm rightward at 8 m and 6 s."""
    path = tmp_path_factory.mktemp("simulated") / "two.aris"
    fish = Swimmer.crossing(3, 5, "left", 800), Swimmer.crossing(6, 8, "right", 550)
    simulate(path, Scene(fish, seconds=10, frame_rate=10, samples=512, range_end_m=12))
    return open_recording(path)

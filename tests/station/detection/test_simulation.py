from dataclasses import replace

import numpy as np
import pytest

from ingest.recordings import open_recording
from station.detection import detect
from station.detection.simulation import Passage, Scene, Swimmer, score, simulate


def test_a_simulated_file_is_valid_and_shows_its_fish_where_the_truth_says(tmp_path):
    scene = Scene((Swimmer.crossing(1, 6, "right", 700),), seconds=2, speckle=0, rocks=0)
    assert simulate(tmp_path / "a.aris", scene) == [Passage(8, 1, "down", 6, 700)]
    simulate(tmp_path / "b.aris", replace(scene, swimmers=()))
    fish, bare = open_recording(tmp_path / "a.aris"), open_recording(tmp_path / "b.aris")
    assert (fish.frames, fish.start, fish.problems) == (16, scene.start, [])
    rows, columns = np.nonzero(list(fish.images())[8].astype(int) - next(bare.images()) > 15)
    assert fish.range_start_m + rows.mean() * fish.windows[0].step_m == pytest.approx(6, abs=0.03)
    assert 6 * np.ptp(np.radians(fish.beam_angles_deg)[columns]) == pytest.approx(0.7, abs=0.05)


def test_errors_in_the_two_directions_do_not_cancel(two_fish):
    up, down = detect(two_fish, "left")
    truth = [Passage(30, 3, "up", 5, up.length_mm - 20), Passage(60, 6, "up", 8, 550)]
    result = score([up, down], truth)
    assert (result.count_error, result.mean_length_error_mm) == (1, 20)
    assert (result.missed, result.extra) == ((truth[1],), (down,))

from dataclasses import replace

import numpy as np
import pytest

from ingest.recordings import open_recording
from station.detection import detect
from station.detection.simulation import (
    SCENE_KINDS,
    Passage,
    Scene,
    Swimmer,
    hard_scene,
    score,
    simulate,
)
from station.detection.simulation.clutter import Ghost, School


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


def frames_of(tmp_path, scene):
    simulate(tmp_path / "a.aris", scene)
    recording = open_recording(tmp_path / "a.aris")
    ranges_m = recording.range_start_m + recording.windows[0].step_m * np.arange(scene.samples)
    return np.array(list(recording.images()), int), ranges_m


STILL = Scene(seconds=2, speckle=0, rocks=0, samples=300, range_end_m=9)


def test_a_ghost_is_a_fainter_copy_farther_out_and_no_passage(tmp_path):
    scene = replace(STILL, swimmers=(Swimmer.crossing(1, 6, "left"),))
    haunted = replace(scene, ghosts=(Ghost(behind_m=0.8, share=0.5),))
    bare, ranges_m = frames_of(tmp_path, STILL)
    added = (frames_of(tmp_path, haunted)[0] - bare)[8].sum(axis=1)
    fish, ghost = added * (ranges_m < 6.4), added * (ranges_m >= 6.4)
    assert np.average(ranges_m, weights=ghost) == pytest.approx(6.8, abs=0.04)
    assert ghost.sum() / fish.sum() == pytest.approx(0.5, abs=0.03)
    assert haunted.passages() == scene.passages()


def test_a_school_moves_at_its_speed(tmp_path):
    school = School(seconds=1, range_m=6, speed=0.6, contrast=60, smolts=200, across_m=0.2)
    added = (
        frames_of(tmp_path, replace(STILL, clutter=(school,)))[0] - frames_of(tmp_path, STILL)[0]
    )
    angles = np.radians(open_recording(tmp_path / "a.aris").beam_angles_deg)
    x_m = [6 * np.average(angles, weights=added[frame].sum(axis=0)) for frame in (4, 12)]
    assert x_m == pytest.approx([-0.3, 0.3], abs=0.06)


@pytest.mark.parametrize("kind", SCENE_KINDS)
def test_only_salmon_pass_in_a_hard_scene(kind):
    assert hard_scene(kind, 1) == hard_scene(kind, 1) != hard_scene(kind, 2)
    assert hard_scene(kind, 1).passages()
    assert not any(hard_scene(kind, seed, salmon=False).passages() for seed in range(10))


def test_a_scene_can_lie_on_the_bed_of_a_real_video(data):
    scene = hard_scene("silt", 1, open_recording(data / "clips/lamprey1.avi", 0.01))
    assert scene.bed.shape == (scene.samples, scene.beams)
    assert np.mean(scene.bed > 8) > 0.99  # none of it is the black around the fan

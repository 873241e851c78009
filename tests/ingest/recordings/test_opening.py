import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ingest
from ingest.problems import Unreadable
from ingest.recordings import is_recording, open_recording
from tests.ingest.recordings.synthetic import aris, ddf

WHOLE = [aris([0, 0.1, 0.2, 0.3]), ddf(3, 2), ddf(4, 2)]
FIELDS = [4, 16, 24, *range(512, 580, 4), *range(1024, 1084, 4), *range(1460, 1544, 4)]


@pytest.mark.parametrize("head", [b"", b"DDF", b"DDF,count\n", b"DDF\tcount", b"RIFF1234WAVE"])
def test_other_files_are_not_recordings(head, opened):
    assert not is_recording(head)
    with pytest.raises(Unreadable, match="not a sonar recording"):
        opened(head)


def test_sniffing_loads_no_heavy_library():
    code = "import sys; from ingest.recordings import is_recording; print(*sys.modules)"
    root = Path(ingest.__file__).parents[1]
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert not {"numpy", "cv2"} & set(loaded)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(Unreadable, match="cannot be read"):
        open_recording(tmp_path / "absent.aris")


@given(
    st.integers(0, 2),
    st.dictionaries(st.sampled_from(FIELDS), st.binary(min_size=4, max_size=4), max_size=4),
    st.none() | st.integers(0, 9000),
)
def test_damaged_bytes_give_a_sound_result_or_a_refusal(opened, which, damage, length):
    content = bytearray(WHOLE[which])
    for offset, value in damage.items():
        content[offset : offset + 4] = value
    try:
        found = opened(content[:length])
    except Unreadable:
        return
    assert [i.shape for i in found.images()] == [(found.samples, found.beams)] * found.frames
    assert found.start < found.end
    assert math.isfinite(found.range_end_m)


@given(st.lists(st.integers(0, 300), min_size=1, max_size=20))
def test_time_watched_never_overlaps_whatever_the_stamps(opened, tenths):
    found = opened(aris([tenth / 10 for tenth in tenths]))
    assert (np.diff(found.frame_seconds) > 0).all()
    assert (np.diff(np.ravel(found.watched_s)) > -1e-9).all()
    assert found.frames == len(tenths) or found.problems

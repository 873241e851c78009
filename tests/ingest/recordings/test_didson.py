from datetime import timedelta

import pytest

from ingest.problems import Unreadable
from tests.ingest.recordings.synthetic import START, ddf


@pytest.mark.parametrize("version", [3, 4])
def test_both_versions_read(opened, version):
    found = opened(ddf(version))
    assert (found.kind, found.sonar, found.problems) == ("ddf", "didson", [])
    assert (found.frames, found.beams, found.samples) == (3, 96, 512)
    assert found.watched == [(START, START + timedelta(seconds=0.3))]
    assert found.beam_angles_deg[0] == pytest.approx(-14.25)


@pytest.mark.parametrize(
    ("head", "frame", "start_m", "length_m"),
    [
        ({}, {}, 0.838, 10),
        ({}, {48: 0}, 1.676, 40),
        ({}, {192: 1}, 0.75, 9),
        ({}, {192: 2 + 64, 48: 0}, 1.676, 80),
        ({}, {192: 3, 56: 0}, 0.75, 2.25),
        ({44: 18}, {}, 0.75, 9),
    ],
)
def test_window_codes_become_metres(opened, head, frame, start_m, length_m):
    found = opened(ddf(4, head=head, frame=frame))
    assert (found.range_start_m, found.range_end_m) == pytest.approx((start_m, start_m + length_m))


def test_mounting_and_lens_are_honoured(opened):
    assert next(opened(ddf(3)).images())[0, 0] == 95
    assert next(opened(ddf(3, head={40: 1})).images())[0, 0] == 0
    assert opened(ddf(3, head={376: 2 << 8})).beam_angles_deg[-1] == pytest.approx(7.125)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"DDF\x02" + bytes(2000), "version 2"),
        (ddf(3, head={24: 2**30}), "impossible frame"),
        (ddf(3, frame={24: 13}), "impossible date"),
        (ddf(4)[:3000], "cut off"),
    ],
    ids=["old", "huge", "month 13", "short"],
)
def test_refusals_name_their_cause(opened, content, cause):
    with pytest.raises(Unreadable, match=cause):
        opened(content)

"""Whatever the bytes, a reader gives a result or a clean refusal."""

from hypothesis import given, settings
from hypothesis import strategies as st

from ingest import Reading, ReadOptions, Unreadable, read_file
from tests.builders import PRIORS_TOML, grid, sonar_row, sonar_table, whole_days

SAMPLES = [
    grid(*whole_days(2, 20)).encode(),
    sonar_table(sonar_row(), sonar_row("16:00:00", fish=(1, "Up", 70, "16:01:00"))).encode(),
    PRIORS_TOML.encode(),
]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.integers(0, 6))
        patch = draw(
            st.binary(max_size=3) | st.text('0123456789,;:-/".\ne', max_size=9).map(str.encode)
        )
        content = content[:at] + patch + content[at + cut :]
    return content


@settings(max_examples=500)
@given(st.binary(max_size=300) | damaged())
def test_a_result_or_a_refusal(content):
    try:
        readings = read_file("sample.csv", content, ReadOptions(year=2024))
    except Unreadable as refusal:
        assert str(refusal)
    else:
        assert all(isinstance(reading, Reading) for reading in readings)

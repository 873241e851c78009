"""Whatever the bytes, a reader gives a result or a clean refusal."""

from hypothesis import given, settings
from hypothesis import strategies as st

from ingest import Reading, ReadOptions, Unreadable, read_file
from tests.builders import PRIORS_TOML, grid, sonar_row, sonar_table, whole_days
from tests.samples import SPECIES, TABLES, as_csv, echotastic, fce, mark, ods, xls, xlsx

SAMPLES = [
    grid(*whole_days(2, 20)).encode(),
    sonar_table(sonar_row(), sonar_row("16:00:00", fish=(1, "Up", 70, "16:01:00"))).encode(),
    PRIORS_TOML.encode(),
    fce(mark(), mark(2, "Dn")).encode(),
    echotastic((1.5, 1, 0.7), (2, -1, 0)).encode(),
    b'{"COLUMNS": ["YEAR", "COUNTDATE", "FISHCOUNT"], "DATA": [[2024, "July, 01 2024", 5]]}',
    b",2022,,2023,\nDate,Daily,Cum,Daily,Cum\n1-Jul,5,v,6,0\n",
    *(as_csv(rows).encode() for rows in TABLES.values()),
    *(write({"King": TABLES["long_table"]}) for write in (xlsx, xls, ods)),
]


@st.composite
def damaged(draw):
    content = SAMPLES[draw(st.integers(0, len(SAMPLES) - 1))]
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.integers(0, 6))
        patch = draw(
            st.binary(max_size=3) | st.text('0123456789,;:-/".\ne', max_size=9).map(str.encode)
        )
        content = content[:at] + patch + content[at + cut :]
    return content


@settings(max_examples=1000)
@given(st.binary(max_size=300) | damaged())
def test_a_result_or_a_refusal(content):
    try:
        readings = read_file("sample.csv", content, ReadOptions(year=2024, species_names=SPECIES))
    except Unreadable as refusal:
        assert str(refusal)
    else:
        assert all(isinstance(reading, Reading) for reading in readings)

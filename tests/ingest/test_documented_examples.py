import re
import textwrap
from pathlib import Path

import pytest

from tests.samples import read

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "formats.md").read_text("utf-8")
KINDS = {
    "Count and clarity grids": "count_grid",
    "Long table": "long_table",
    "Log of single fish": "fish_log",
    "Daily form": "daily_form",
    "Compiled sonar table": "sonar_table",
    "DIDSON and ARISFish count files": "count_file",
    "Echotastic mark files": "echotastic",
    "Daily series": "daily_series",
    "Columns of years": "year_columns",
    "Fish Counts JSON": "fish_counts",
    "Official series": "escapements",
    "Timing counts": "timing_counts",
    "Carcasses": "carcasses",
    "USGS gauge": "usgs_gauge",
}


@pytest.mark.parametrize("heading", KINDS)
def test_each_example_reads_without_a_problem(heading):
    example = re.search(r"\n\n((?:    .*\n|\n)+)", PAGE.partition(f"## {heading}\n")[2])[1]
    reading = read(textwrap.dedent(example))
    assert (reading.kind, reading.problems, bool(reading.records)) == (KINDS[heading], [], True)

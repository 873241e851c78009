"""An import prints a line for each file, and one for each kind of problem."""

import pytest

from ingest import Problem
from station import read_observations
from station.field.importing.folded_problems import folded_problems
from station.field.importing.summary import FileSummary

DAYS = "".join(f"2024-07-{day:02},{day}\n" for day in range(1, 29))
TABLE = "date,chinook\n" + DAYS + "".join(f"2024-08-0{day},lots\n" for day in (1, 2, 3))


def test_like_problems_share_a_line_unless_verbose(cli, db, tmp_path):
    (path := tmp_path / "fish.csv").write_text(TABLE)
    done = cli("import", "--site", "salcha", path)
    assert done.err.count("'lots'") == 1
    assert "and 2 more like it: line 31, 32" in done.err
    assert "columns used" not in done.out
    verbose = cli("import", "--site", "salcha", path, "--verbose")
    assert verbose.err.count("'lots'") == 3
    assert "columns used" in verbose.out


def test_the_notebook_s_warnings_fold(tmp_path):
    (path := tmp_path / "fish.csv").write_text(TABLE)
    with pytest.warns(UserWarning, match="2 more like it") as caught:
        read_observations("salcha", 2024, [path])
    assert sum("'lots'" in str(each.message) for each in caught) == 1


@pytest.mark.parametrize(("code", "lines"), [(None, 2), ("bad_value", 2), ("one_check", 1)])
def test_a_general_code_folds_only_the_same_wording(code, lines):
    said = ["2024-07-01 has no count", "2024-07-02 has no count", "the row is cut short"]
    problems = [Problem(line, text, code=code) for line, text in enumerate(said, 2)]
    assert len(folded_problems([FileSummary("a.csv", problems=problems)])) == lines


@pytest.mark.long
def test_the_real_history_fits_a_screen(cli, db, data):
    done = cli("import", "--site", "salcha", data / "chena-salcha-2024" / "history")
    assert len((done.out + done.err).splitlines()) <= 12
    assert max(map(len, done.out.splitlines())) <= 132

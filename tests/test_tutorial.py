"""The tutorial works as written, and prints what it says."""

import re
import shlex
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial" / "index.md").read_text("utf-8")
SEASON = ("--site", "sample", "--year", 2024)


def edit_as_shown(diff, prose):
    [path] = map(Path, re.findall(r"`(\S+\.csv)`", prose))
    line = int(re.search(r"on line (\d+)", prose)[1]) - 1
    old, new = (each[1:] for each in diff.splitlines())
    lines = path.read_text().splitlines()
    assert lines[line] == old
    lines[line] = new
    path.write_text("\n".join(lines) + "\n")


@pytest.mark.long
@pytest.mark.stores_nothing
def test_the_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for prose, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if kind == "diff":
            edit_as_shown(block, prose)
        elif kind == "text":
            for line in block.splitlines():
                assert line in " ".join(printed.split())
        else:
            printed = ""
            for program, *arguments in map(shlex.split, block.splitlines()):
                if program == "export":
                    monkeypatch.setenv(*arguments[0].split("="))
                    continue
                done = cli(*arguments)
                assert (program, done.code) == ("station", 0), done.err
                printed += done.out + done.err

    assert "Simulated River" in Path("sample-2024-report.html").read_text("utf-8")
    assert len(cli("publications", *SEASON, "--format", "json").json()["publications"]) == 1
    truth = re.findall(r"^ +(\w+): (\d+)$", Path("sample/README.txt").read_text(), re.MULTILINE)
    assert len(truth) == 2
    for species, fish in truth:
        total = cli("passage", *SEASON, "--species", species, "--format", "json").json()["total"]
        assert total["low"] <= int(fish) <= total["high"]

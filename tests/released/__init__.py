"""What each release promised to programs, and tests that it still holds.

Each folder in `kept` is one release, recorded from its own code by `record.py`:

    python.txt     names, calls, and the members of classes and of results
    commands.txt   commands, arguments, options and their choices
    routes.txt     routes, parameters, and the fields that /openapi.json describes
    fields.txt     JSON fields as commands and routes really gave them
    methods.txt    the inputs and results of the post-season methods
    season.zip     a simulated season's files
    answers.json   what the release made of those files
    ledgers/       databases, packs and an archive that it wrote, kept by `record_ledgers.py`

The lists are never edited. A kept answer changes only with a correction, whose commit says why.
"""

from pathlib import Path

KEPT = Path(__file__).with_name("kept")
RELEASES = sorted(path.name for path in KEPT.glob("*") if path.is_dir())


def kept_lines(release, name):
    return (KEPT / release / name).read_text(encoding="utf-8").splitlines()

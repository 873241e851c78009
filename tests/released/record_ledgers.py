"""Keep simulated ledgers made by 259b2bc's code: python -m tests.released.record_ledgers CHECKOUT

They stand for what users have stored, so they are never made again or edited.

    season                      an office with corrections, withdrawals, a message and conflicts
    season-camp                 its camp, which has since counted the day of that message
    bad-camp, bad-office        a camp with two events that its office refuses, and later counts
    doubled-camp, -office       two stations that each showed 1,600 fish, and met, and show 2,500

Each has its database and its answers. Some also have a pack, and the season has an archive.
"""

import json
import lzma
import sys
import tempfile
from pathlib import Path

from tests.released import histories
from tests.released.stations import LEDGERS, SITE, Station, meet_by_pack, program_in

# The doubling depends on how two hashes sort.
_TRIES = 30


def keep(station, name, answers, *, with_pack=False):
    text = json.dumps(answers, separators=(",", ":")).replace("},{", "},\n{")
    (LEDGERS / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    if with_pack:
        (LEDGERS / f"{name}.pack").write_bytes(station.pack().read_bytes())
    backup = Path(station.run("db backup", station.folder / "kept.db"))
    (LEDGERS / f"{name}.sqlite.xz").write_bytes(lzma.compress(backup.read_bytes()))


def new_pair(program, folder):
    return [Station.with_site(program, folder / name) for name in ("camp", "office")]


def doubled_pair(program, folder):
    for attempt in range(_TRIES):
        camp, office = new_pair(program, folder / str(attempt))
        histories.import_draft_and_correction(camp, office)
        assert camp.chinook_total() == office.chinook_total() == 1600
        meet_by_pack(camp, office)
        if camp.chinook_total() == office.chinook_total() == 2500:
            return camp, office
    raise AssertionError("this checkout does not double the re-dated row")


def record(program, scratch):
    LEDGERS.mkdir()
    camp, office = new_pair(program, scratch / "season")
    histories.play_season(camp, office)
    keep(office, "season", office.answers(), with_pack=True)
    keep(camp, "season-camp", camp.answers())
    archive = LEDGERS / "season.archive.zip"
    office.run(f"export --site {SITE} --year 2024 --as archive --output", archive)

    camp, office = new_pair(program, scratch / "bad")
    histories.store_bad_events(camp, office)
    assert "cannot be right" in office.attempt("sync apply", camp.pack()).err
    # 259b2bc fails to list a season's counts once one of them is over 1,000,000.
    keep(camp, "bad-camp", camp.passages(), with_pack=True)
    keep(office, "bad-office", office.answers())

    camp, office = doubled_pair(program, scratch / "doubled")
    keep(camp, "doubled-camp", camp.answers(), with_pack=True)
    keep(office, "doubled-office", office.answers())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary, program_in(Path(sys.argv[1]).resolve()) as old:
        record(old, Path(temporary))

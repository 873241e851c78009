"""259b2bc plays a random history at one station, and upgrading changes no count, day or total."""

import random
from collections import Counter
from uuid import uuid4

import pytest

from tests.released import histories
from tests.released.answers import differences
from tests.released.stations import ROUTES, SITE, Station, figures, typed_count
from tests.station.ledger.random_files import DAYS, random_count, random_file

STEPS = 40
# In these histories a file that was forced in deletes a row that other files repeat. That release
# then judged the row's whole history afresh, so one record differs, and the upgrade lists its day.
LISTED_DIFFERENCES = {21: ["2024-08-20"], 28: ["2024-07-21"]}


class History:
    """Each step says whether the station took it. A refusal is part of the history too."""

    def __init__(self, station, chance):
        self.station = station
        self.chance = chance
        self.files = []
        self.hours_filled = 0
        self.cells = {}

    def play(self):
        steps = [
            *[self.import_new, self.grow_sheet, self.type_count] * 3,
            self.import_again,
            self.correct_daily_file,
            self.move_count,
            self.take_back_import,
            self.take_back_count,
        ]
        chosen = self.chance.choices(steps, k=STEPS)
        return Counter(step.__name__ for step in chosen if step())

    def _import(self, name, text, share_forced=0.25):
        self.files.append((name, text))
        options = ["--force"] if self.chance.random() < share_forced else []
        return self.station.attempt_import(name, text, *options).code == 0

    def import_new(self):
        [(name, text)] = random_file(self.chance).items()
        return self._import(name, text)

    def import_again(self):
        return bool(self.files) and self._import(*self.chance.choice(self.files), share_forced=0.6)

    def grow_sheet(self):
        """Fill one or two more shifts, and make, mend or blank a typo."""
        hours = [(day, hour) for day in DAYS for hour in range(24)]
        self.hours_filled += self.chance.choice([8, 16])
        typo = self.chance.choice([*self.cells, self.chance.choice(hours[: self.hours_filled])])
        self.cells[typo] = self.chance.choice([77, 7, ""])
        blanks = dict.fromkeys(hours[self.hours_filled :], "")
        name = self.chance.choice(["king.csv", "king.csv", "king (1).csv"])
        return self._import(name, histories.sheet(DAYS[-1], self.cells | blanks, DAYS[0]))

    def correct_daily_file(self):
        """Send the same days again, with one row re-dated or left out."""
        fish = {10: 100, 11: 250, 12: 350, 13: 900, 14: 420}
        changed = fish.pop(self.chance.choice(list(fish)))
        if self.chance.random() < 0.6:
            fish[self.chance.choice([3, 15, 23])] = changed
        rows = [f"2024-06-{day:02},{fish[day]}" for day in sorted(fish)]
        return self._import("king june.csv", "\n".join(["date,count", *rows]))

    def _put(self, count):
        return self.station.request("PUT", f"{ROUTES}/counts/{uuid4()}", count).code < 300

    def type_count(self):
        count = random_count(self.chance)
        held = {each["start"][:13]: each["id"] for each in self.station.counts()}
        fields = {"clarity": count["clarity"], "replaces": held.get(count["start"][:13])}
        return self._put(typed_count(count["start"], count["up"], **fields))

    def move_count(self):
        counts = self.station.counts()
        typed = [count for count in counts if count["source"] is None]
        if not counts:
            return False
        moved = self.chance.choice(typed or counts)
        start = f"2024-07-{self.chance.choice([19, *DAYS])}T{self.chance.randrange(24):02}:00"
        return self._put(typed_count(start, 6, replaces=moved["id"], reason="Wrong hour"))

    def take_back_import(self):
        imports = self.station.json("imports list")["imports"]
        withdrawn = [each["id"] for each in imports if each["withdrawn"]]
        return self._take_back("imports", [each["id"] for each in imports], withdrawn)

    def take_back_count(self):
        listed = self.station.json("counts list --year 2024")
        early = [each["id"] for each in listed["counts"] if each["start"][11:13] < "03"]
        withdrawn = [each["count"]["id"] for each in listed["withdrawn"]]
        return self._take_back("counts", early, withdrawn)

    def _take_back(self, what, ids, withdrawn):
        verb = "withdraw"
        if withdrawn and self.chance.random() < 0.4:
            verb = "restore"
            ids = withdrawn
        command = f"{what} {verb} --site {SITE} --reason Simulated"
        return bool(ids) and self.station.attempt(command, self.chance.choice(ids)).code == 0


def everything_counted(station):
    escapement = station.json("escapement --year 2024 --species chinook")
    lengths = [target["length_mm"] for target in station.json("targets --year 2024")["targets"]]
    return figures(station.answers()) | {
        "escapement": [escapement["total"], escapement["composition"]],
        "surveys": escapement["surveys"],
        "sonar lengths": lengths,
    }


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 30))]
)
def test_an_upgrade_changes_no_count_day_or_total(seed, old, today, tmp_path):
    station = Station.with_site(old, tmp_path / "camp")
    taken = History(station, random.Random(seed)).play()
    assert taken.total() > STEPS / 2, taken
    before = everything_counted(station)
    old_pack = station.pack()

    station.program = today
    listed = station.json("sync status")["upgrade_changed_days"]
    assert listed == LISTED_DIFFERENCES.get(seed, [])
    if listed:
        before = everything_counted(station)
    assert list(differences(before, everything_counted(station))) == []
    station.run("db check")

    # Stored rows can be right while their events are wrong, which only a replay shows.
    for name, pack in (("from-old-pack", old_pack), ("from-new-pack", station.pack())):
        replayed = Station(today, tmp_path / name)
        replayed.run("sync apply", pack)
        assert list(differences(before, everything_counted(replayed))) == [], name

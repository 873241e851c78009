"""Whatever three stations do, and however badly they meet, they end up alike and lose nothing."""

import random
from contextlib import suppress
from uuid import uuid4

import pytest

from station.admin.maintenance.integrity_check import check_station
from station.errors import Conflict, Invalid
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    list_imports,
    restore_imports,
    withdraw_imports,
)
from station.field.sonar.exclusions import ExclusionEntry, exclude
from station.field.sync.conflict_resolution import Settlement, list_conflicts, settle
from station.field.sync.packs import apply_pack, make_pack
from station.field.tower.counts import list_counts
from station.field.tower.shift_logs import ShiftLogEntry, record_shift_log
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.ledger.manual_entries import entered_records
from station.office.publishing.publications import PublishRequest, publish
from station.store.sites import change_site, get_site
from tests.builders import put_count, take_in
from tests.station.field.sync.stations import everything_shown, meet, meet_on_a_bad_link
from tests.station.ledger.random_files import random_count, random_file

SETTINGS = (
    {"clarity_cutoff": 2},
    {"clarity_cutoff": 4},
    {"min_length_mm": 600},
    {"min_periods": 8},
    {"shifts": 4, "min_periods": 3},
    {"shifts": 3},
    {"species": ["chinook", "chum", "coho"]},
)


class Trial:
    def __init__(self, stations, seed):
        self.stations = stations
        self.chance = random.Random(seed)
        self.acknowledged = []
        self.files = []
        self.packs = []

    def count(self, db):
        count = random_count(self.chance)
        held = {f"{each.start:%Y-%m-%dT%H:%M}": each.id for each in list_counts(db, "salcha", 2024)}
        self.acknowledged.append(put_count(db, **count, replaces=held.get(count["start"])).id)

    def file(self, db):
        is_repeat = self.files and self.chance.random() < 0.3
        self.files.append(self.chance.choice(self.files) if is_repeat else random_file(self.chance))
        take_in(db, self.files[-1])

    def take_back(self, db):
        imports = list_imports(db, "salcha")
        counts = list_counts(db, "salcha", 2024)
        if counts and self.chance.random() < 0.4:
            count = self.chance.choice(counts)
            withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="Practice"), "test")
        elif imports:
            chosen = self.chance.choice(
                sorted(imports, key=lambda each: (each.file, each.first_day))
            )
            if chosen.withdrawn:
                restore_imports(db, "salcha", ImportRestoration(ids=[chosen.id]), "test")
            else:
                withdraw_imports(
                    db, "salcha", ImportWithdrawal(ids=[chosen.id], reason="Wrong"), "test"
                )

    def setting(self, db):
        with suppress(Invalid):
            change_site(db, "salcha", self.chance.choice(SETTINGS))

    def other(self, db):
        roll = self.chance.random()
        with suppress(Conflict, Invalid):
            if roll < 0.3:
                publish(db, "salcha", PublishRequest(year=2024), "test")
            elif roll < 0.7:
                log = ShiftLogEntry(
                    day="2024-07-20", shift=1, weather=self.chance.choice(["rain", "clear"])
                )
                record_shift_log(db, "salcha", uuid4(), log, "test")
            else:
                span = {"start": "2024-07-21T15:00", "end": "2024-07-21T16:00"}
                exclude(db, "salcha", ExclusionEntry(bank="north", reason="Silt", **span), "test")

    def settle_one(self, db):
        for conflict in list_conflicts(db, "salcha")[:1]:
            keep = self.chance.choice(conflict.versions).id
            with suppress(Conflict):
                settle(db, "salcha", conflict.id, Settlement(keep=keep), "test")

    def link(self, db):
        other = self.chance.choice([each for each in self.stations if each is not db])
        meet_on_a_bad_link(db, other, self.chance)

    def pack(self, db):
        """Packs are carried late, out of order and twice."""
        self.packs.append(make_pack(db, "salcha"))
        apply_pack(self.chance.choice(self.stations), self.chance.choice(self.packs), "the pack")

    def all_meet(self):
        first, middle, last = self.stations
        # The first and the last never meet: all between them goes through the middle one.
        for caller in (first, last, first):
            assert meet(caller, middle).alike
        shown = [everything_shown(each) for each in self.stations]
        for name in shown[0]:
            assert shown[0][name] == shown[1][name] == shown[2][name], name
        return shown[0]


@pytest.mark.both_databases
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 12))]
)
def test_they_end_alike(camp, office, new_station, seed):
    trial = Trial([camp, office, new_station("region", hours_out=11)], seed)
    doings = {
        trial.count: 6,
        trial.file: 5,
        trial.take_back: 2,
        trial.setting: 1,
        trial.other: 2,
        trial.settle_one: 1,
        trial.link: 2,
        trial.pack: 1,
    }
    for doing in trial.chance.choices(list(doings), list(doings.values()), k=70):
        doing(trial.chance.choice(trial.stations))

    assert trial.all_meet()["conflicts"]
    for db in trial.stations:
        with db.reading() as connection:
            site = get_site(db, "salcha")
            assert all(entered_records(connection, site, each) for each in trial.acknowledged)
        assert check_station(db) == []

    for _ in range(500):
        conflicts = list_conflicts(office, "salcha")
        if not conflicts:
            break
        versions = conflicts[0].versions
        keep = next((each for each in versions if each.in_use), versions[0])
        settle(office, "salcha", conflicts[0].id, Settlement(keep=keep.id), "test")
    assert trial.all_meet()["conflicts"] == []

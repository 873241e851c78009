"""Any imports, corrections, withdrawals and restores can be undone, and replay to the same."""

import random
from dataclasses import dataclass

import pytest

from station import Database, season_escapement, season_passage, season_targets
from station.admin.maintenance.integrity_check import check_station
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    list_imports,
    restore_imports,
    withdraw_imports,
)
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import (
    CountRestoration,
    CountWithdrawal,
    restore_count,
    withdraw_count,
)
from tests.builders import put_count, take_in
from tests.station.field.sync.stations import carry
from tests.station.ledger.random_files import random_count, random_file


@dataclass
class Act:
    file: dict | None = None
    count: dict | None = None
    id: object = None
    stands: bool = True

    def do(self, db):
        if self.file:
            [summary] = take_in(db, self.file)
            assert summary.status != "refused", summary.problems
            return summary.id
        listed = {count.start.hour + 24 * count.start.day: count.id for count in counts(db)}
        day, hour = int(self.count["start"][8:10]), int(self.count["start"][11:13])
        return put_count(db, **self.count, replaces=listed.get(hour + 24 * day)).id

    def take_back(self, db):
        if self.file:
            withdraw_imports(db, "salcha", ImportWithdrawal(ids=[self.id], reason="Wrong"), "test")
        else:
            withdraw_count(db, "salcha", self.id, CountWithdrawal(reason="Wrong"), "test")
        self.stands = False

    def bring_back(self, db):
        if self.file:
            restore_imports(db, "salcha", ImportRestoration(ids=[self.id]), "test")
        else:
            restore_count(db, "salcha", self.id, CountRestoration(), "test")
        self.stands = True


def counts(db):
    return list_counts(db, "salcha", 2024)


def estimates(db):
    escapement = season_escapement(db, "salcha", 2024, "chinook")
    return (
        [season_passage(db, "salcha", 2024, species) for species in ("chinook", "chum")],
        season_passage(db, "salcha", 2023, "chinook"),
        [(count.start, count.minutes, count.clarity, count.fish) for count in counts(db)],
        season_targets(db, "salcha", 2024).targets,
        (escapement.surveys, escapement.composition),
    )


SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 20))]


def add_an_act(db, acts, chance):
    act = (
        Act(file=random_file(chance)) if chance.random() < 0.75 else Act(count=random_count(chance))
    )
    if act.file is None or act.file not in [earlier.file for earlier in acts]:
        act.id = act.do(db)
        acts.append(act)


@pytest.mark.long
@pytest.mark.parametrize("seed", SEEDS)
def test_withdrawing_what_came_later_is_as_if_it_had_never_come(db, seed):
    chance = random.Random(seed)
    acts = []
    for _ in range(20):
        add_an_act(db, acts, chance)
    midway = estimates(db)
    earlier = len(acts)
    for _ in range(20):
        add_an_act(db, acts, chance)
    at_the_end = estimates(db)
    assert at_the_end != midway

    for act in chance.sample(acts[earlier:], len(acts) - earlier):
        act.take_back(db)
    assert estimates(db) == midway
    for act in chance.sample(acts[:earlier], earlier):
        act.take_back(db)
    assert counts(db) == []
    for act in chance.sample(acts, len(acts)):
        act.bring_back(db)
    assert estimates(db) == at_the_end


@pytest.mark.long
@pytest.mark.both_databases
@pytest.mark.parametrize("seed", SEEDS)
def test_the_rows_are_those_that_the_events_replay_to(db, clock, tmp_path, seed):
    chance = random.Random(seed)
    acts = []
    for step in range(1, 61):
        roll = chance.random()
        if roll < 0.65 or not acts:
            add_an_act(db, acts, chance)
        elif roll < 0.88:
            chance.choice(acts).take_back(db)
        else:
            chance.choice([act for act in acts if not act.stands] or acts).bring_back(db)

        if step % 30 == 0:
            with Database(tmp_path / f"new{step}.db", clock=clock) as new:
                carry(db, new)
                assert estimates(db) == estimates(new)

    next(act for act in acts if act.file).take_back(db)
    withdrawn = {each.id for each in list_imports(db, "salcha") if each.withdrawn}
    assert withdrawn == {act.id for act in acts if act.file and not act.stands} != set()
    assert check_station(db) == []

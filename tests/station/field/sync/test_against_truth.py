"""Three stations live through a simulated season, beside a model that knows each hour's value.

The truth is the last thing that a person decided. People do only what leaves that knowable from
the record:

- Nobody imports a copy of the sheet that is older than one that their station may hold.
- A blanked or re-dated row is first imported where the wrong value shows, since a blank that never
  saw a value says nothing of it.
- An hour of the sheet is corrected once, and not after a person has changed it by hand.
- A copy is withdrawn only when every station that imported it has imported a later one.
- A count that was changed at two stations apart is left alone, as is one in a listed conflict.
- A count that was typed at two stations is neither moved nor withdrawn.
"""

import random
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import count as numbers_from

import pytest

from station import season_passage
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.field.messages.reading import read_message
from station.field.messages.writing import write_message
from station.field.sync.conflict_resolution import list_conflicts
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from tests.builders import grid, put_count, take_in
from tests.station.field.sync.stations import carry, meet, meet_on_a_bad_link
from tests.station.field.sync.tie_break import ids_in_order_of

HOUR = timedelta(hours=1)
SHIFT_HOURS = 8
SHEET_START = datetime(2024, 7, 5)
#: Counts are typed on the two days from here. The sheet's template has blank rows for them.
TYPED_START = datetime(2024, 7, 20)
TEMPLATE_END = datetime(2024, 7, 23)
#: Who calls whom. The office is never the caller.
PAIRS = [("camp", "office"), ("camp", "office"), ("laptop", "office"), ("laptop", "camp")]


def hours_from(start, number):
    return [start + step * HOUR for step in range(number)]


def about(hour):
    return f"{hour:%Y-%m-%d %H:%M}"


class Truth:
    """What people have decided of each hour. It knows nothing of stations or events."""

    def __init__(self):
        #: The newest copy of the sheet.
        self.sheet = {}
        #: What people typed, which no sheet undoes. None is an hour that they emptied.
        self.by_hand = {}
        self.moved_to = {}
        #: The hours of each correction, of whatever kind.
        self.corrections = []

    def fish(self):
        every = self.sheet | self.by_hand
        return {hour: fish for hour, fish in every.items() if fish is not None}

    def corrected_hours(self):
        return {hour for hours in self.corrections for hour in hours}

    def places_of(self, hour):
        """List the hour, and each one to which its count has since been moved."""
        places = [hour]
        while places[-1] in self.moved_to:
            places.append(self.moved_to[places[-1]])
        return places


class Sheet:
    """The crew's one workbook, of which a copy is saved after each change."""

    def __init__(self, cells, is_template):
        self.cells = cells
        self.is_template = is_template
        self.next_hour = SHEET_START
        #: The true start of each row that is under a wrong date, and the start that it was given.
        self.misdated = {}
        self.copies = []

    def save(self):
        end = TEMPLATE_END if self.is_template else self.next_hour
        rows = []
        for start in hours_from(SHEET_START, (end - SHEET_START) // HOUR)[::SHIFT_HOURS]:
            given = self.misdated.get(start, start)
            cells = [self.cells.get(hour, "") for hour in hours_from(given, SHIFT_HOURS)]
            shift = given.hour // SHIFT_HOURS + 1
            rows.append(",".join(map(str, [f"{given:%d-%b}", shift, *cells])))
        self.copies.append(grid(*rows))
        return len(self.copies) - 1

    def misdated_hours(self):
        return {hour for given in self.misdated.values() for hour in hours_from(given, SHIFT_HOURS)}


class Season:
    """The people of three stations, who act on what their own station shows."""

    def __init__(self, stations, writers, chance, is_template):
        self.stations = stations
        self.writers = writers
        self.chance = chance
        self.truth = Truth()
        self.sheet = Sheet(self.truth.sheet, is_template)
        #: No corrected value is ever used twice, so each tells where it came from.
        self.new_values = numbers_from(20)
        self.free_hours = hours_from(TYPED_START, 48)
        chance.shuffle(self.free_hours)
        #: The newest copy that may have reached each station, by any way.
        self.newest_copy = dict.fromkeys(stations, -1)
        #: Each station's own imports, as {copy: id}.
        self.imports = {name: {} for name in stations}
        self.withdrawn_copies = set()
        #: What each typed count gives way to when it is withdrawn.
        self.replaced = {}
        self.changed_apart = set()
        self.typed_twice = set()
        self.once_withdrawn = set()
        self.diary = []

    def play(self, steps):
        habits = {
            self.grow_sheet: 12,
            self.import_emailed_copy: 6,
            self.change_cell: 4,
            self.blank_cell: 4,
            self.redate_row: 6,
            self.withdraw_early_copy: 4,
            self.type_count: 8,
            self.correct_count: 7,
            self.move_count: 4,
            self.withdraw_count: 5,
            self.send_message: 2,
            self.meet: 20,
        }
        self.write_hours(48, may_misdate=False)
        self.share_copy(self.writer())
        for habit in self.chance.choices(list(habits), list(habits.values()), k=steps):
            habit()
        for caller in ("camp", "laptop", "camp"):
            self.meet_by("link", caller, "office")

    def writer(self):
        return self.chance.choice(self.writers)

    def note(self, text, hours=()):
        self.diary.append(f"{text} {', '.join(map(about, hours))}".strip())

    def shown(self, name):
        """Give the net chinook that a station shows for each hour."""
        return {
            hour: count.fish["chinook"].up - count.fish["chinook"].down
            for hour, count in self.counts(name).items()
        }

    def counts(self, name):
        listed = list_counts(self.stations[name], "salcha", 2024)
        assert len({count.start for count in listed}) == len(listed), "an hour is listed twice"
        return {count.start: count for count in listed if "chinook" in count.fish}

    def in_conflict(self, name):
        """Give the `about` text of everything that a station's conflicts cover."""
        conflicts = list_conflicts(self.stations[name], "salcha")
        return {text for each in conflicts for text in getattr(each, "covers", [each.about])}

    # The sheet

    def write_hours(self, number, may_misdate):
        sheet = self.sheet
        end = min(sheet.next_hour + number * HOUR, TYPED_START)
        while sheet.next_hour < end:
            start = sheet.next_hour
            is_whole_row = start.hour % SHIFT_HOURS == 0 and start + SHIFT_HOURS * HOUR <= end
            if is_whole_row and may_misdate and self.chance.random() < 0.25:
                given = start.replace(month=self.chance.choice([6, 8]))
                sheet.misdated[start] = given
                hours = hours_from(given, SHIFT_HOURS)
                sheet.cells.update(zip(hours, self.chance.sample(range(13), 8), strict=True))
                sheet.next_hour += SHIFT_HOURS * HOUR
                self.note("a row is misdated to", [given])
            else:
                sheet.cells[start] = self.chance.randint(0, 12)
                sheet.next_hour += HOUR

    def import_copy(self, name, copy):
        [summary] = take_in(self.stations[name], {"king.csv": self.sheet.copies[copy]})
        self.note(f"{name} imports copy {copy}: {summary.status}")
        assert summary.status in ("imported", "unchanged", "superseded"), summary.problems
        self.newest_copy[name] = copy
        if summary.status == "imported":
            self.imports[name][copy] = summary.id

    def share_copy(self, first):
        copy = self.sheet.save()
        self.import_copy(first, copy)
        for name in dict.fromkeys(self.writers):
            if name != first and self.chance.random() < 0.25:
                self.import_copy(name, copy)

    def grow_sheet(self):
        if self.sheet.next_hour == TYPED_START:
            return
        self.write_hours(self.chance.randint(3, 24), may_misdate=True)
        self.note("the sheet grows until", [self.sheet.next_hour])
        self.share_copy(self.writer())

    def import_emailed_copy(self):
        name = self.writer()
        copies = range(self.newest_copy[name] + 1, len(self.sheet.copies))
        copies = [copy for copy in copies if copy not in self.withdrawn_copies]
        if copies:
            self.import_copy(name, self.chance.choice(copies))

    def untouched_cells(self):
        """List the latest of the sheet's hours that nobody has corrected, where typos are found."""
        touched = self.truth.corrected_hours() | self.sheet.misdated_hours()
        return sorted(self.sheet.cells.keys() - touched)[-48:]

    def change_cell(self):
        hour = self.chance.choice(self.untouched_cells())
        self.sheet.cells[hour] = next(self.new_values)
        self.truth.corrections.append([hour])
        self.note(f"the sheet is changed to {self.sheet.cells[hour]} at", [hour])
        # A typo is mostly noticed where it shows.
        names = [name for name in self.writers if hour in self.shown(name)]
        self.share_copy(self.chance.choice(names or self.writers))

    def blank_cell(self):
        name = self.writer()
        shown = self.shown(name)
        # A blank at the sheet's end would look like an older copy.
        last_day = self.untouched_cells()[-1].date()
        hours = [
            hour for hour in self.untouched_cells() if hour in shown and hour.date() < last_day
        ]
        if not hours:
            return
        hour = self.chance.choice(hours)
        del self.sheet.cells[hour]
        self.truth.corrections.append([hour])
        self.note("the sheet is blanked at", [hour])
        self.share_copy(name)

    def redate_row(self):
        name = self.writer()
        shown = self.shown(name)
        starts = [start for start, given in self.sheet.misdated.items() if given in shown]
        if not starts:
            return
        start = self.chance.choice(starts)
        wrong = hours_from(self.sheet.misdated.pop(start), SHIFT_HOURS)
        right = hours_from(start, SHIFT_HOURS)
        for wrong_hour, right_hour in zip(wrong, right, strict=True):
            self.sheet.cells[right_hour] = self.sheet.cells.pop(wrong_hour)
        self.truth.corrections.append(wrong + right)
        self.note("a row is re-dated from and to", [wrong[0], start])
        self.share_copy(name)

    def withdraw_early_copy(self):
        name = self.writer()
        latest = {max(own) for own in self.imports.values() if own}
        copies = sorted(self.imports[name].keys() - latest - self.withdrawn_copies)
        if not copies:
            return
        copy = self.chance.choice(copies)
        asked = ImportWithdrawal(ids=[self.imports[name][copy]], reason="An early copy")
        withdraw_imports(self.stations[name], "salcha", asked, name)
        self.withdrawn_copies.add(copy)
        self.note(f"{name} withdraws copy {copy}")

    # By hand

    def enter(self, name, hour, fish, replaces=None):
        self.truth.by_hand[hour] = fish
        return put_count(self.stations[name], hour.isoformat(), fish, 0, replaces=replaces).id

    def type_count(self):
        if not self.free_hours:
            return
        hour = self.free_hours.pop()
        fish = next(self.new_values)
        names = {self.writer()}
        if self.chance.random() < 0.25:
            names.add(self.writer())
        if len(names) > 1:
            self.typed_twice.add(hour)
        for name in sorted(names):
            self.replaced[self.enter(name, hour, fish)] = None
            self.note(f"{name} types {fish} at", [hour])

    def pick_count(self, name, is_allowed):
        """Choose a count that a station shows, more often a typed one, to be changed by hand."""
        left_alone = self.changed_apart | self.sheet.misdated_hours()
        in_conflict = self.in_conflict(name)
        counts = [
            count
            for hour, count in self.counts(name).items()
            if hour.month == SHEET_START.month
            and left_alone.isdisjoint(self.truth.places_of(hour))
            and about(hour) not in in_conflict
            and is_allowed(count)
        ]
        typed = [count for count in counts if count.source is None]
        if typed and self.chance.random() < 0.6:
            return self.chance.choice(typed)
        return self.chance.choice(counts) if counts else None

    def decide_again(self, count, *new_hours):
        """Note a change by hand, which overrules any of the count that its maker has not seen."""
        hour, *later_places = self.truth.places_of(count.start)
        if self.truth.fish().get(hour) != count.fish["chinook"].up:
            self.changed_apart.update([hour, *later_places, *new_hours])
            self.truth.by_hand.update(dict.fromkeys(later_places))
        self.truth.corrections.append([hour, *later_places, *new_hours])

    def correct_count(self):
        name = self.writer()
        count = self.pick_count(name, lambda count: True)
        if count is None:
            return
        fish = next(self.new_values)
        self.decide_again(count)
        self.replaced[self.enter(name, count.start, fish, count.id)] = count.fish["chinook"].up
        self.note(f"{name} corrects {count.fish['chinook'].up} to {fish} at", [count.start])

    def move_count(self):
        name = self.writer()
        count = self.pick_count(
            name, lambda count: count.start >= TYPED_START and count.start not in self.typed_twice
        )
        if count is None or not self.free_hours:
            return
        hour = self.free_hours.pop()
        self.decide_again(count, hour)
        self.truth.by_hand[count.start] = None
        self.truth.moved_to[count.start] = hour
        self.enter(name, hour, count.fish["chinook"].up, count.id)
        self.note(f"{name} moves {count.fish['chinook'].up} from and to", [count.start, hour])

    def withdraw_count(self):
        def is_allowed(count):
            gives_way_to_the_known = count.source is not None or count.id in self.replaced
            is_barred = count.start in self.typed_twice | self.once_withdrawn
            return gives_way_to_the_known and not is_barred

        name = self.writer()
        count = self.pick_count(name, is_allowed)
        if count is None:
            return
        self.decide_again(count)
        self.truth.by_hand[count.start] = self.replaced.get(count.id)
        self.once_withdrawn.add(count.start)
        asked = CountWithdrawal(reason="Not on paper")
        withdraw_count(self.stations[name], "salcha", count.id, asked, name)
        self.note(f"{name} withdraws {count.fish['chinook'].up} at", [count.start])

    # Between stations

    def send_message(self):
        days = [day for day, fish in by_day(self.shown("camp")).items() if len(fish) == 24]
        if days:
            text = write_message(self.stations["camp"], "salcha", max(days))
            read_message(self.stations["office"], text, "office")
            self.note(f"office reads {text}")

    def meet(self):
        way = self.chance.choice(["link", "link", "bad link", "bad link", "pack"])
        pair = self.chance.choice(PAIRS)
        if way == "pack":
            pair = self.chance.sample(pair, 2)
        self.meet_by(way, *pair)

    def meet_by(self, way, source, target):
        names = source, target
        stations = [self.stations[name] for name in names]
        ours, theirs = map(self.shown, names)
        is_finished = True
        if way == "link":
            meet(*stations)
        elif way == "pack":
            carry(*stations)
        else:
            is_finished = meet_on_a_bad_link(*stations, random.Random(self.chance.random()))
        self.note(f"{source} meets {target} by {way}{'' if is_finished else ', which drops'}")

        newest = max(self.newest_copy[name] for name in names)
        for name in [target] if way == "pack" else names:
            self.newest_copy[name] = newest
            if is_finished:
                self.assert_keeps_what_both_held(name, ours, theirs)

    def assert_keeps_what_both_held(self, name, ours, theirs):
        """Where the stations differed at all, an hour may yet change by joining a conflict."""
        after = self.shown(name)
        excused = set() if ours == theirs else self.in_conflict(name)
        changed = {
            about(hour): f"{ours.get(hour)} became {after.get(hour)}"
            for hour in sorted(ours.keys() | after.keys())
            if ours.get(hour) == theirs.get(hour) != after.get(hour) and about(hour) not in excused
        }
        assert not changed, f"the meeting changed what both stations held, at {name}: {changed}"


def by_day(fish_by_hour):
    days = defaultdict(list)
    for hour, fish in fish_by_hour.items():
        days[hour.date()].append(fish)
    return days


def assert_each_hour_is_true_or_in_conflict(season):
    truth = season.truth.fish()
    shown = season.shown("office")
    in_conflict = season.in_conflict("office")
    wrong = {
        about(hour): f"{shown.get(hour)} for {truth.get(hour)}"
        for hour in sorted(truth.keys() | shown.keys())
        if shown.get(hour) != truth.get(hour) and about(hour) not in in_conflict
    }
    assert not wrong, f"wrong, with no conflict: {wrong}"
    conflicts = list_conflicts(season.stations["office"], "salcha")
    for name, db in season.stations.items():
        assert season.shown(name) == shown
        assert list_conflicts(db, "salcha") == conflicts


def assert_conflicts_are_rare(season):
    in_conflict = season.in_conflict("office")
    needless = in_conflict - set(map(about, season.truth.corrected_hours()))
    assert not needless, f"in conflict, though nobody corrected them: {sorted(needless)}"
    corrections = season.truth.corrections
    checked = [hours for hours in corrections if in_conflict.isdisjoint(map(about, hours))]
    assert len(checked) >= max(len(corrections) / 2, 5), "too few corrections were checked"


def assert_days_follow_from_their_hours(season):
    """Twenty minutes of every hour are counted, so a whole day is three times its counts."""
    in_conflict = season.in_conflict("office")
    whole_days = {
        day: 3 * sum(fish)
        for day, fish in by_day(season.truth.fish()).items()
        if len(fish) == 24 and not any(text.startswith(str(day)) for text in in_conflict)
    }
    for db in season.stations.values():
        days = season_passage(db, "salcha", 2024, "chinook").days
        assert [day.date for day in days if day.method == "message"] == []
        shown = {day.date: day.fish for day in days if day.date in whole_days}
        assert shown == pytest.approx(whole_days)


@pytest.fixture
def played(camp, office, new_station):
    """Give a function that plays a season, and check it against the truth."""
    stations = {"camp": camp, "laptop": new_station("laptop", hours_out=3), "office": office}

    def play(seed, writers, steps):
        chance = random.Random(seed)
        season = Season(stations, writers, chance, is_template=seed % 2 == 1)
        with ids_in_order_of(*chance.sample(list(stations.values()), 3)):
            try:
                season.play(steps)
            finally:
                # Shown if the test fails.
                print(*season.diary, sep="\n")
            assert_each_hour_is_true_or_in_conflict(season)
            assert_conflicts_are_rare(season)
            assert_days_follow_from_their_hours(season)
            return season.in_conflict("office")

    return play


def seeds(quick, long):
    """Odd seeds have a template's blank rows in the sheet."""
    return [*quick, *(pytest.param(seed, marks=pytest.mark.long) for seed in long)]


@pytest.mark.long
@pytest.mark.parametrize("seed", seeds([0, 1], range(2, 30)))
def test_each_hour_ends_true_or_in_a_listed_conflict(played, seed):
    played(seed, writers=["camp", "camp", "office", "laptop"], steps=70)


@pytest.mark.long
@pytest.mark.parametrize("seed", seeds([107], range(100, 107)))
def test_no_conflict_arises_where_one_station_writes(played, seed):
    assert played(seed, writers=["camp"], steps=70) == set()

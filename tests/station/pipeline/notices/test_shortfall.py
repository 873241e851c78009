"""What a total says that it leaves out and hangs on: worked examples and the real 2024 files."""

import json
from dataclasses import asdict, replace
from datetime import date, datetime

import pytest

from benchmarks import mishaps
from benchmarks.bad_seasons import july
from benchmarks.mishaps import passage, real_paths, real_season
from ingest.records import Tally
from station.pipeline.observations import Observations, TowerCount
from station.store.sites import site_from_preset


def counts(day, fish, hours=range(24), clarity=1):
    tallies = {} if fish is None else {"chinook": Tally.of_net(fish), "chum": Tally(0, 0)}
    return [TowerCount(datetime(2024, 7, day, hour), 20, clarity, tallies) for hour in hours]


def season_of(*days, today=date(2024, 12, 1)):
    tower = mishaps.tower_log(count for day in days for count in day)
    return Observations("salcha", 2024, site_from_preset("salcha").settings, today, tower)


def a_run(*fish_a_count):
    """A day from 1 July for each number. One fish a count is 72 a day."""
    return [counts(day, fish) for day, fish in enumerate(fish_a_count, 1)]


def on(found, day):
    return next(each for each in found.days if each.date == july(day))


def says(found, *words):
    return any(all(word in warning for word in words) for warning in found.warnings)


@pytest.fixture
def salcha(data):
    return real_season(data, "salcha")


@pytest.fixture
def learnt(data):
    return real_season(data, "salcha", history=True, priors=False)


@pytest.mark.long
def test_a_flood_to_the_end_does_not_shorten_the_season(salcha):
    found = passage(mishaps.flooded(salcha, july(20), date.max))
    assert found.days[-1].date == july(28)
    assert {on(found, day).missing_because for day in range(20, 29)} == {"muddy"}
    assert found.total.minimum and found.total.precision_met is False
    assert says(found, "gone on after")


@pytest.mark.long
def test_with_history_an_open_end_says_what_usually_passes(learnt):
    assert says(passage(mishaps.staffed(learnt, last=july(18))), "after 18 Jul", "In past seasons")


def test_a_season_in_progress_is_to_date_and_no_minimum():
    found = passage(season_of(*a_run(0, 0, 0, 1, 2, 3), counts(7, 3, range(5)), today=july(7)))
    assert found.total.fish == 6 * 72
    assert found.total.to_date and not found.total.minimum
    assert found.goal.statement == "432 to date; cannot yet say"
    assert found.warnings == ["Today is still in progress, so its figure is provisional."]


def test_a_flood_at_the_peak_leaves_the_goal_open():
    season = season_of(*a_run(0, 0, 0, *[3] * 20, 0, 0, 0))
    found = passage(mishaps.flooded(season, july(9), july(18)))
    assert found.goal.statement == "at least 2,160; cannot yet say"
    assert sum(day.could_hold or 0 for day in found.days) == pytest.approx(10 * 216)
    assert found.total.precision_met is False


def test_two_quiet_days_at_the_ends_bury_no_answer():
    season = season_of(*a_run(0, 0, 0, 0, *[1] * 20, 0, 0, 0, 0))
    season = mishaps.flooded(mishaps.flooded(season, july(1), july(1)), july(28), july(28))
    found = passage(season)
    assert found.total.fish == 1440 and found.total.precision_met
    assert found.goal.verdict == "below"


@pytest.mark.parametrize(("rules", "fish"), [("plan", 225), ("department", 72)])
def test_never_fewer_than_the_225_that_were_seen(rules, fish):
    thin = counts(2, 25, [0, 1, 2, 8, 9, 10, 16, 17, 18])
    found = passage(season_of(counts(1, 1), thin, counts(3, 1)), rules=rules, gap_model=False)
    day = on(found, 2)
    assert (day.seen, day.fish) == (225, fish)
    assert day.low >= 225 and day.raised_to_seen == (rules == "plan")
    assert says(found, "2 Jul", "seen")


def test_a_missing_day_shows_what_was_seen():
    day = on(passage(season_of(counts(1, 1), counts(2, 25, range(3)))), 2)
    assert (day.method, day.seen, day.missing_because) == ("missing", 75, "too_few_counts")


def test_the_south_bank_s_last_recordings_destroy_nothing(salcha):
    north = mishaps.without_bank(salcha, "south")
    south = [each for each in salcha.sonar.recordings if each.bank == "south"]
    both = sorted([*north.sonar.recordings, *south[-14:]], key=lambda each: each.recording.start)
    before = passage(north)
    after = passage(replace(north, sonar=replace(north.sonar, recordings=both)))
    assert before.total.fish == pytest.approx(898, abs=1)
    assert after.total.fish == pytest.approx(898, rel=0.02)
    for found in (before, after):
        assert on(found, 7).partial and "partial_days" in found.total.minimum_because
        assert says(found, "south bank")


@pytest.mark.long
def test_adding_coho_keeps_the_learnt_priors(learnt):
    cache = mishaps.QuickCache()
    before = passage(learnt, cache=cache)
    assert before.total.fish == pytest.approx(1117, abs=1) and says(before, "disagree")
    for species in (("chinook", "coho", "chum"), ("chinook", "chum", "coho")):
        assert passage(mishaps.with_species(learnt, *species), cache=cache) == before


@pytest.mark.long
def test_fish_counts_beside_a_counted_season(data):
    series = data / "fish-counts" / "2024-chena-river-chinook.json"
    counted = passage(real_season(data, "chena"))
    beside = passage(mishaps.read_quietly("chena", [*real_paths(data, "chena"), series]))
    assert [day.date for day in beside.days] == [day.date for day in counted.days]
    for own, other in zip(counted.days, beside.days, strict=True):
        assert own.method == "missing" or (other.method, other.fish) == (own.method, own.fish)
        assert other.method != "reported" or other.fish != 0
    assert beside.total.se == counted.total.se and beside.total.minimum

    alone = passage(mishaps.read_quietly("chena", [series]))
    assert alone.total.minimum and alone.goal.verdict == "cannot_yet_say"


def test_a_few_reported_days_leave_the_interval_of_the_rest():
    season = mishaps.flooded(season_of(*a_run(0, 0, *[1] * 20, 0, 0)), july(10), july(12))
    found = passage(mishaps.with_series(season, "chinook", {july(d): 50 for d in (10, 11, 12)}))
    assert found.total.fish == 17 * 72 + 150 and found.total.low is not None
    assert says(found, "leaves out", "150 fish")


@pytest.mark.long
def test_the_total_under_three_sets_of_priors(data):
    found = passage(real_season(data, "salcha", history=True))
    by_priors = [each.fish for each in found.alternatives if each.varies == "priors"]
    assert by_priors == pytest.approx([1260, 1117, 1043], abs=1)
    assert says(passage(real_season(data, "salcha", priors=False)), "only the preset's priors")


def test_the_total_with_the_sonar_preferred(salcha):
    found = passage(salcha)
    assert (on(found, 11).fish, round(on(found, 11).sonar.fish)) == (0, 78)
    [preferred] = [each for each in found.alternatives if each.varies == "instrument"]
    assert preferred.fish > found.total.fish + 78
    assert says(found, "disagree", f"{preferred.fish:,.0f}")


def test_a_goal_that_the_other_instrument_reaches_is_left_open(salcha):
    settings = site_from_preset("salcha", goals={"chinook": {"low": 1900}}).settings
    assert passage(replace(salcha, settings=settings)).goal.verdict == "cannot_yet_say"
    assert passage(salcha).goal.verdict == "below"


@pytest.mark.long
@pytest.mark.parametrize("day", [17, 22, 25])
def test_a_count_mistyped_as_444_is_the_first_warning(salcha, day):
    typed = mishaps.counts_of(salcha)
    at = next(i for i, count in enumerate(typed) if count.start == datetime(2024, 7, day, 10))
    typed[at] = typed[at]._replace(fish={**typed[at].fish, "chinook": Tally(444, 0)})
    found = passage(replace(salcha, tower=mishaps.tower_log(typed)))
    assert f"444 chinook at 10:00 on {day} Jul" in found.warnings[0]
    assert says(found, "disagree")


THIN_SEASONS = {
    "one count": ([counts(10, 3, [8])], "a net 3 were seen"),
    "only zeros": (a_run(*[0] * 28), "No net passage"),
    "only downstream": (a_run(*[-1] * 28), "went downstream"),
    "only muddy": ([counts(day, None, clarity=5) for day in range(1, 9)], "nothing is known"),
}


@pytest.mark.parametrize("rules", ["plan", "department"])
@pytest.mark.parametrize("name", THIN_SEASONS)
def test_a_thin_season_gets_a_plain_statement(name, rules):
    days, statement = THIN_SEASONS[name]
    found = passage(season_of(*days), rules=rules)
    json.dumps(asdict(found), default=str, allow_nan=False)
    assert statement in found.warnings[0] and len(found.warnings) <= 3
    assert not found.total.precision_met


def test_the_warning_that_moves_most_fish_is_first():
    season = season_of(*a_run(2, 2, 2, *[9] * 20, 0, 0, 0))
    first, second, *_ = passage(mishaps.flooded(season, july(10), july(13))).warnings
    assert "too muddy" in first and "begun before" in second

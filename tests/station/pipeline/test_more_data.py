"""More observations, or another species, take nothing away. The seasons are simulated."""

import random
from dataclasses import replace
from tomllib import loads

import pytest

from benchmarks import mishaps
from benchmarks.bad_seasons import july
from benchmarks.mishaps import passage
from ingest.records import Tally
from station.demo.river import simulate_season
from station.pipeline.observations import NamedPriors
from station.store.sites import site_from_preset
from tests.builders import PRIORS_TOML


def short_season(seed, *, history=False):
    run = simulate_season(2024, seed, fish=600, muddy_days=(13, 14, 15), sonar_days=range(11, 19))
    return mishaps.staffed(mishaps.observed(run, history=history), july(4), july(16))


def at_a_site_without_a_preset(season, *species):
    banks = [{"name": "north"}, {"name": "south"}]
    settings = site_from_preset("river", species=list(species), banks=banks).settings
    return replace(season, settings=settings)


@pytest.mark.long
@pytest.mark.parametrize("rules", ["plan", "department"])
@pytest.mark.parametrize("seed", range(8))
def test_more_observations_never_make_a_day_missing(seed, rules):
    whole = at_a_site_without_a_preset(short_season(seed), "chinook")
    draw = random.Random(seed)
    # Each day of each instrument arrives at its own pace.
    pace = {(by, day): draw.random() for by in ("tower", "north", "south") for day in range(32)}
    counts = [(pace["tower", c.start.day] + draw.random() / 3, c) for c in mishaps.counts_of(whole)]
    recordings = [
        (pace[each.bank, each.recording.start.day] + draw.random() / 3, each)
        for each in whole.sonar.recordings
    ]
    estimated = set()
    for step in range(1, 15):
        tower = mishaps.tower_log(each for at, each in counts if at < step / 10)
        sonar = replace(whole.sonar, recordings=[each for at, each in recordings if at < step / 10])
        found = passage(replace(whole, tower=tower, sonar=sonar), rules=rules, gap_model=False)
        now = {day.date for day in found.days if day.fish is not None}
        assert estimated <= now
        estimated = now
    assert len(estimated) == 13


@pytest.mark.long
@pytest.mark.parametrize("given", ["preset", "nothing", "file", "history", "neighbour"])
def test_a_species_with_no_data_changes_no_other(given):
    season = short_season(3, history=given == "history")
    if given == "file":
        file = NamedPriors("priors.toml", loads(PRIORS_TOML))
        season = replace(season, sonar=replace(season.sonar, priors_file=file))
    if given == "neighbour":
        season = replace(season, neighbour=short_season(4))
    if given == "nothing":
        # The tower sees no fish, so that it disagrees with the sonar.
        none = {"chinook": Tally(0, 0), "chum": Tally(0, 0)}
        blind = [c._replace(fish=none) if c.fish else c for c in mishaps.counts_of(season)]
        season = replace(season, tower=mishaps.tower_log(blind))
    listing = mishaps.with_species if given in ("preset", "history") else at_a_site_without_a_preset

    cache = mishaps.QuickCache()
    for name in ("chinook", "chum"):
        before = passage(listing(season, "chinook", "chum"), name, cache)
        assert given != "nothing" or any("disagree" in said for said in before.warnings)
        for species in (("chinook", "coho", "chum"), ("chinook", "chum", "coho")):
            assert passage(listing(season, *species), name, cache) == before


def test_a_second_species_with_no_record_leaves_the_sonar_to_the_first_and_says_so():
    season = short_season(5)
    of_chinook = [
        count._replace(fish={"chinook": count.fish["chinook"]} if count.fish else {})
        for count in mishaps.counts_of(season)
    ]
    alone = replace(season, tower=mishaps.tower_log(of_chinook))
    before = passage(at_a_site_without_a_preset(alone, "chinook"))
    after = passage(at_a_site_without_a_preset(alone, "chinook", "coho"))
    assert "sonar" in before.total.by_method
    assert (after.days, after.total) == (before.days, before.total)
    [added] = set(after.warnings) - set(before.warnings)
    assert "Every sonar target is taken to be chinook" in added

    # Once the other species has been counted, no target is anyone's without priors.
    counted = passage(at_a_site_without_a_preset(season, "chinook", "chum"))
    assert "sonar" not in counted.total.by_method


@pytest.mark.parametrize("rules", ["plan", "department"])
@pytest.mark.parametrize("first", [None, july(9)])
def test_an_alternative_is_summed_as_the_official_total_is(rules, first):
    season = short_season(6)
    # Too few counts for the tower, and more fish in them than any rule gives the day.
    thin = [
        count._replace(fish={"chinook": Tally(90, 0)}) if count.start.day == 11 else count
        for count in mishaps.counts_of(season)
        if count.start.day != 11 or count.start.hour < 3
    ]
    found = passage(replace(season, tower=mishaps.tower_log(thin)), rules=rules, first=first)
    [official] = [each for each in found.alternatives if each.official]
    assert official.fish == pytest.approx(found.total.fish)

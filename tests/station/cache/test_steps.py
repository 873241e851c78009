"""The cache gives what the step would, whatever has happened to its folder."""

import json
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.cache import disk
from station.cache.disk import ABSENT, DiskResults
from station.cache.plain_data import decode, encode
from station.cache.steps import Cache, cached_on_disk
from station.expansion import Estimate

RUNS = []


@cached_on_disk
def doubled(fish, species):
    RUNS.append(species)
    return Estimate(2 * sum(fish), None)


def halved(estimate):
    RUNS.append("halved")
    return estimate.fish / 2


@pytest.fixture(autouse=True)
def no_runs():
    RUNS.clear()


def test_a_step_runs_again_only_for_other_inputs():
    cache = Cache()
    answers = [cache(halved, cache(doubled, fish, "chum")) for fish in ([1, 2], [1, 2], [1, 3])]
    assert (answers, RUNS) == ([3, 3, 4], ["chum", "halved"] * 2)


def test_a_slow_step_that_gives_the_same_again_reruns_nothing_after_it():
    cache = Cache()
    answers = [cache(halved, cache(doubled, fish, "chum")) for fish in ([1, 2], [2, 1], [2, 2])]
    assert (answers, RUNS) == ([3, 3, 4], ["chum", "halved", "chum", "chum", "halved"])


def test_each_species_keeps_its_own_result():
    cache = Cache()
    for species in ("chum", "coho") * 2:
        cache(doubled, [1], species)
    assert RUNS == ["chum", "coho"]


def test_a_step_that_could_hide_an_input_is_refused():
    with pytest.raises(TypeError, match="cannot see"):
        Cache()(lambda: 1)
    with pytest.raises(TypeError, match="not plain data"):
        Cache()(halved, object())


def test_a_slow_result_outlives_its_cache_but_not_its_version(tmp_path, monkeypatch):
    for _ in range(2):
        assert Cache(tmp_path)(doubled, [4], "chum") == Estimate(8, None)
    assert RUNS == ["chum"]
    monkeypatch.setattr(disk, "code_version", lambda: "another")
    assert Cache(tmp_path)(doubled, [4], "chum") == Estimate(8, None)
    assert RUNS == ["chum"] * 2


@pytest.mark.parametrize(
    "damage",
    [lambda kept: b"", lambda kept: kept[:-5], lambda kept: kept.replace(b":8,", b":9,")],
)
def test_a_damaged_result_is_computed_again(tmp_path, damage):
    Cache(tmp_path)(doubled, [4], "chum")
    [file] = tmp_path.iterdir()
    damaged = damage(file.read_bytes())
    assert damaged != file.read_bytes()
    file.write_bytes(damaged)
    assert Cache(tmp_path)(doubled, [4], "chum").fish == 8


def test_one_result_cannot_pass_for_another(tmp_path):
    for fish in (1, 2):
        Cache(tmp_path)(doubled, [fish], "chum")
    first, second = tmp_path.iterdir()
    second.write_bytes(first.read_bytes())
    assert [Cache(tmp_path)(doubled, [fish], "chum").fish for fish in (1, 2)] == [2, 4]


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").write_text("in the way")
    assert Cache(tmp_path / "file" / "cache")(doubled, [4], "chum").fish == 8


def test_the_folder_stays_within_its_bound_and_spares_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    results = DiskResults(tmp_path, max_bytes=20_000)
    for number in range(100):
        results.write(str(number), "x" * 900)
        assert sum(file.stat().st_size for file in tmp_path.glob("*.result")) <= 20_000
    assert (results.read("0"), results.read("99")) == (ABSENT, "x" * 900)
    assert (tmp_path / "notes.txt").exists()


SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
PLAIN = st.recursive(
    SCALARS | st.dates() | st.datetimes().map(lambda when: when.replace(fold=0)),
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.dates() | st.text() | st.integers(), inner)
        | st.builds(Estimate, inner, inner)
    ),
    max_leaves=12,
)


@pytest.mark.long
@given(PLAIN)
def test_plain_data_reads_back_as_it_was(value):
    assert repr(decode(json.loads(json.dumps(encode(value))))) == repr(value)


def test_arrays_read_back_to_the_bit():
    for array in (np.random.default_rng(0).normal(size=(3, 2)).T, np.array([date.min], "M8[D]")):
        again = decode(json.loads(json.dumps(encode(array))))
        assert again.dtype == array.dtype and np.array_equal(again, array)
    assert encode(datetime(2024, 7, 1)) != encode(date(2024, 7, 1))


@dataclass
class Foreign:
    fish: int


@pytest.mark.parametrize(
    "written", [encode(Foreign(1)), ["record", "station.store.sites", "add_site", {}]]
)
def test_only_the_program_s_own_records_are_built(written):
    with pytest.raises(ValueError, match=r"not part of|not a record"):
        decode(written)

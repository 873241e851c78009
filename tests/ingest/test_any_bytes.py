"""Whatever the bytes, a reader gives a result or a clean refusal."""

from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fuzz.cases import USUAL_OPTIONS, draw_case
from benchmarks.fuzz.samples import samples
from benchmarks.fuzz.trials import Trials, check_finite
from ingest import Reading, Unreadable, read_file


@pytest.fixture(scope="module")
def fuzzer(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("fuzz")
    return samples(scratch), Trials(scratch)


@pytest.mark.long
def test_the_samples_are_valid_before_they_are_damaged(fuzzer):
    valid, trials = fuzzer
    assert [each.name for each in valid if not trials.read(each, USUAL_OPTIONS)] == []


@pytest.mark.long
def test_damaged_files(fuzzer):
    valid, trials = fuzzer
    outcomes = Counter()
    for number in range(150):
        try:
            outcomes[draw_case(valid, 0, number).run(trials)] += 1
        except Exception as error:
            error.add_note(f"Run it alone: python -m benchmarks.fuzz --case {number}")
            raise
    assert outcomes.keys() == {"read", "refused", "imported"}


def test_a_number_that_is_not_finite_is_a_finding():
    with pytest.raises(ArithmeticError, match="fish"):
        check_finite([Reading("days", [{"fish": float("nan")}])])


@settings(max_examples=200)
@given(st.binary(max_size=300))
def test_bytes_of_no_kind(content):
    with suppress(Unreadable):
        assert all(isinstance(reading, Reading) for reading in read_file("sample.csv", content))

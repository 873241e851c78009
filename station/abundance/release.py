"""Check an open-population study's assumptions with the RELEASE tests, and estimate tag loss.

Burnham et al. (1987), American Fisheries Society Monograph 5; Seber (1982), The Estimation of
Animal Abundance, 2nd ed., for double tagging.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtrc

from station.abundance.contingency import ChiSquare, paired, pearson
from station.abundance.inputs import (
    Alpha,
    Count,
    Flag,
    Located,
    Millimetres,
    PositiveCount,
    Rows,
    Several,
    Text,
    checked,
    locate,
    not_more,
    require,
    same_length,
)
from station.abundance.jolly_seber import Groups, check_statistics
from station.abundance.results import EstimatorResult

SMALLEST_EXPECTED = 2


@dataclass(frozen=True)
class CaptureHistory(Located):
    """`count` fish with one history, such as "0110": a 1 for each sample that caught them.

    `removed` fish were not released with a mark at their last capture. `length_mm` and `decay`
    are as at first capture; `decay` is a carcass's score on any scale that rises with its age.
    """

    history: Text
    count: Count = 1
    group: Text = "all"
    removed: Flag = False
    length_mm: Millimetres | None = None
    decay: Count | None = None


@dataclass(frozen=True)
class ReleaseComponent:
    name: str
    chi2: float
    df: int
    sparse: bool


@dataclass(frozen=True)
class ReleaseTest(EstimatorResult):
    chi2: float
    df: int
    p: float | None
    verdict: Literal["rejected", "not rejected", "no result"]
    components: list[ReleaseComponent]


@dataclass(frozen=True)
class TagLoss(EstimatorResult):
    sites: list[str] | None
    single_loss_percent: float | list[float]
    double_loss_percent: float | list[float]


@dataclass(frozen=True)
class Captures:
    """The distinct histories of one group: a row of `caught` and `released` for each."""

    caught: np.ndarray
    released: np.ndarray
    fish: np.ndarray

    def marked_before(self, sample: int) -> np.ndarray:
        return self.caught[:, :sample].sum(axis=1) > 0

    def seen_after(self, sample: int) -> np.ndarray:
        return self.caught[:, sample + 1 :].sum(axis=1) > 0

    def by_next_capture(self, sample: int, *kinds: np.ndarray) -> np.ndarray:
        """A row for each kind of fish, and a column for each later sample."""
        later = self.caught[:, sample + 1 :]
        first = later & (later.cumsum(axis=1) == 1)
        return np.array([(self.fish * kind) @ first for kind in kinds])


def captures_by_group(histories: Sequence[CaptureHistory]) -> dict[str, Captures]:
    samples = len(histories[0].history)
    tallies: dict[str, Counter[tuple[str, bool]]] = {}
    for index, row in enumerate(histories):
        at = f"histories, {locate(row, index)}: '{row.history}'"
        require(
            set(row.history) <= {"0", "1"}, f"{at} must hold only 0 and 1", naming=["histories"]
        )
        require(
            "1" in row.history, f"{at} describes a fish that was never caught", naming=["histories"]
        )
        require(
            len(row.history) == samples,
            f"{at} has {len(row.history)} samples and the first has {samples}; "
            "a spreadsheet drops leading zeros unless the column is text",
            naming=["histories"],
        )
        tallies.setdefault(row.group, Counter())[row.history, row.removed] += row.count
    not_more("histories: the number of samples", samples, "the limit", 60)
    not_more("histories: the number of groups", len(tallies), "the limit", 8)
    groups = {}
    for name, tally in tallies.items():
        caught = np.array([[mark == "1" for mark in history] for history, _ in tally])
        released = caught.copy()
        for position, (history, removed) in enumerate(tally):
            released[position, history.rindex("1")] = not removed
        groups[name] = Captures(caught, released, np.array(list(tally.values())))
    return groups


def _component(name: str, test: ChiSquare) -> ReleaseComponent:
    return ReleaseComponent(name, test.chi2, test.df, test.smallest_expected < SMALLEST_EXPECTED)


def _pooled_component(name: str, table: np.ndarray) -> ReleaseComponent:
    """Join the latest recaptures until the table is full enough, or has two columns."""
    while table.shape[1] > 2 and pearson(table).smallest_expected < SMALLEST_EXPECTED:
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
    return _component(name, pearson(table))


def combine(
    components: Sequence[ReleaseComponent], alpha: float, keep_sparse: bool = False
) -> ReleaseTest:
    """Add up the usable tables. With too few of them, the test has no result."""
    tables = [table for table in components if table.df]
    sparse = sum(table.sparse for table in tables)
    used = [table for table in tables if keep_sparse or not table.sparse]
    chi2, df = float(sum(table.chi2 for table in used)), sum(table.df for table in used)
    p = float(chdtrc(df, chi2)) if df else None
    warnings = []
    if sparse:
        fate = "make P rough" if keep_sparse else "were left out"
        warnings.append(f"Sparse tables, {sparse} of {len(tables)}, {fate}.")
    if p is None or (keep_sparse and 2 * sparse > len(tables)):
        warnings.append("No result: the tables are too sparse to test. That is not a pass.")
        return ReleaseTest(chi2, df, p, "no result", tables, warnings=tuple(warnings))
    return ReleaseTest(
        chi2, df, p, "rejected" if p < alpha else "not rejected", tables, warnings=tuple(warnings)
    )


@checked
def release_test1(groups: Groups, alpha: Alpha = 0.05) -> ReleaseTest:
    """TEST 1: do the groups share their capture and survival rates?"""
    require(len(groups) > 1, "TEST 1 compares at least two groups", of="groups")
    check_statistics(groups)
    components = []
    for i in range(len(groups[0].n)):
        again = pearson([[group.r[i], group.R[i] - group.r[i]] for group in groups])
        caught = pearson([[group.m[i], group.z[i]] for group in groups])
        components += [_component(f"1.R{i + 1}", again), _component(f"1.T{i + 1}", caught)]
    return combine(components, alpha, keep_sparse=True)


def _inner_samples(histories: Sequence[CaptureHistory]) -> Iterator[tuple[str, Captures, int]]:
    for name, group in captures_by_group(histories).items():
        for i in range(1, group.caught.shape[1] - 1):
            yield f"{i + 1} {name}", group, i


@checked
def release_test2(histories: Rows[CaptureHistory], alpha: Alpha = 0.05) -> ReleaseTest:
    """TEST 2: is a marked fish's next capture unrelated to whether this sample caught it?"""
    components = []
    for label, group, i in _inner_samples(histories):
        missed = group.marked_before(i) & ~group.caught[:, i]
        table = group.by_next_capture(i, missed, group.released[:, i])
        components.append(_pooled_component(f"2.C{label}", table))
    return combine(components, alpha)


@checked
def release_test3(histories: Rows[CaptureHistory], alpha: Alpha = 0.05) -> ReleaseTest:
    """TEST 3: are new and previously marked fish, released together, seen again alike?"""
    components = []
    for label, group, i in _inner_samples(histories):
        old, again = group.marked_before(i), group.seen_after(i)
        kinds = group.released[:, i] & old, group.released[:, i] & ~old
        whether = [[group.fish @ (kind & again), group.fish @ (kind & ~again)] for kind in kinds]
        components.append(_component(f"3.SR{label}", pearson(whether)))
        components.append(_pooled_component(f"3.Sm{label}", group.by_next_capture(i, *kinds)))
    return combine(components, alpha)


@checked
def tag_loss(
    fish_recaptured: PositiveCount | Several[PositiveCount],
    tags_present: Count | Several[Count],
    sites: Several[Text] | None = None,
    permanent_mark: Flag = True,
) -> TagLoss:
    """The chance that a double-tagged fish loses one tag, and both if losses are independent.

    Without a `permanent_mark`, a fish that lost both tags is not among those recaptured.
    """
    fish, tags = paired(fish_recaptured=fish_recaptured, tags_present=tags_present)
    same_length(fish_recaptured=fish.ravel(), tags_present=tags.ravel(), sites=sites)
    require(
        (tags <= 2 * fish).all(),
        "tags_present cannot be more than twice fish_recaptured",
        naming=["tags_present"],
    )
    require(
        permanent_mark or (tags >= fish).all(),
        "tags_present cannot be less than fish_recaptured without a permanent mark",
        naming=["tags_present"],
    )
    loss = (2 * fish - tags) / (2 * fish if permanent_mark else tags)
    return TagLoss(list(sites) if sites else None, (100 * loss).tolist(), (100 * loss**2).tolist())

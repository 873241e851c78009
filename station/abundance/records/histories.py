"""Turn capture histories into Jolly-Seber statistics, RELEASE tests and an escapement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from station.abundance.inputs import (
    Alpha,
    Few,
    PositiveCount,
    Rows,
    Text,
    Time,
    checked,
    increasing,
    require,
)
from station.abundance.jolly_seber import ModelSelection, jolly_seber_selection
from station.abundance.popan import GroupStatistics
from station.abundance.recovery_trends import recovery_trend
from station.abundance.release import (
    CaptureHistory,
    ReleaseTest,
    captures_by_group,
    combine,
    release_test1,
    release_test2,
    release_test3,
)
from station.abundance.results import EstimatorResult


@dataclass(frozen=True)
class JollySeberStatistics(EstimatorResult):
    groups: list[GroupStatistics]


@dataclass(frozen=True)
class OpenStudy(ModelSelection):
    """`overall_fit` is TEST 2 and TEST 3 together. TEST 1 is None for a single group.

    `length_test` and `decay_test` ask whether the recovery of a tag depends on those traits.
    """

    statistics: list[GroupStatistics]
    test1: ReleaseTest | None
    test2: ReleaseTest
    test3: ReleaseTest
    overall_fit: ReleaseTest
    length_test: ReleaseTest | None = None
    decay_test: ReleaseTest | None = None


@checked
def jolly_seber_statistics(histories: Rows[CaptureHistory]) -> JollySeberStatistics:
    """Tally n, m, R, r and z for each group.

    >>> jolly_seber_statistics([CaptureHistory("101", count=4)]).groups[0].z
    [0, 4, 0]
    """
    groups = []
    for name, group in captures_by_group(histories).items():
        tallies = []
        for i in range(group.caught.shape[1]):
            caught, released = group.caught[:, i], group.released[:, i]
            before, after = group.marked_before(i), group.seen_after(i)
            kinds = caught, caught & before, released, released & after, before & after & ~caught
            tallies.append([int(group.fish @ kind) for kind in kinds])
        n, m, marked, r, z = map(list, zip(*tallies, strict=True))
        groups.append(GroupStatistics(n, m, marked, r, z, name))
    return JollySeberStatistics(groups)


def _pool(row: CaptureHistory, samples: Sequence[Sequence[int]]) -> CaptureHistory:
    marks = ("1" if any(row.history[i - 1] == "1" for i in group) else "0" for group in samples)
    return replace(row, history="".join(marks))


def _trend_warnings(length: ReleaseTest, decay: ReleaseTest, carcasses: bool) -> list[str]:
    warnings = []
    for trait, column, test, meaning in (
        ("length", "length_mm", length, "recovery depends on size; make size classes the groups"),
        ("decay", "decay", decay, "old and fresh carcasses are not recovered alike"),
    ):
        if test.verdict == "rejected":
            warnings.append(
                f"The {trait} test is rejected (P = {test.p:.2g}), so the interval may miss "
                f"the escapement: {meaning}."
            )
        elif test.verdict == "no result" and carcasses:
            warnings.append(
                f"The {trait} test has no result, as too few tagged carcasses differ in {column}. "
                f"The interval assumes that {trait} does not affect recovery."
            )
    return warnings


@checked
def capture_history_records(
    histories: Rows[CaptureHistory],
    week: Few[Time],
    candidates: Few[Text] | None = None,
    pool_samples: Few[Few[PositiveCount]] | None = None,
    alpha: Alpha = 0.05,
) -> OpenStudy:
    """Test an open-population study and fit its best Jolly-Seber model.

    `pool_samples=[[1, 2], [3], [4]]` treats the first two samples as one, at their mean time.
    """
    statistics = jolly_seber_statistics(histories).groups
    samples = len(statistics[0].n)
    require(
        len(week) == samples,
        f"week has {len(week)} times, but histories have {samples}",
        naming=["week"],
    )
    increasing("week", week)
    if pool_samples:
        require(
            [i for group in pool_samples for i in group] == list(range(1, samples + 1)),
            f"pool_samples must name samples 1 to {samples} once each, in order",
            naming=["pool_samples"],
        )
        histories = [_pool(row, pool_samples) for row in histories]
        week = [sum(week[i - 1] for i in group) / len(group) for group in pool_samples]
        statistics = jolly_seber_statistics(histories).groups
    fit = jolly_seber_selection(week, statistics, candidates)
    first = release_test1(statistics, alpha) if len(statistics) > 1 else None
    second, third = release_test2(histories, alpha), release_test3(histories, alpha)
    # The two tests share alpha, to keep false alarms few.
    length = recovery_trend(histories, "length_mm", alpha / 2)
    decay = recovery_trend(histories, "decay", alpha / 2)
    recaptures = [row for row in histories if row.count and row.history.count("1") > 1]
    carcasses = all(row.removed for row in recaptures)
    warnings = [*_trend_warnings(length, decay, carcasses), *fit.warnings]
    for name, test, meaning in (
        ("TEST 1", first, "the groups differ in capture or survival"),
        ("TEST 2", second, "marked fish are not equally catchable"),
        ("TEST 3", third, "marked fish do not survive alike"),
    ):
        if test:
            warnings += [f"{name}. {warning}" for warning in test.warnings]
            if test.verdict == "rejected":
                warnings.append(f"{name} is rejected (P = {test.p:.2g}): {meaning}.")
    return OpenStudy(
        **vars(replace(fit, warnings=tuple(warnings))),
        statistics=statistics,
        test1=first,
        test2=second,
        test3=third,
        overall_fit=combine([*second.components, *third.components], alpha),
        length_test=length,
        decay_test=decay,
    )

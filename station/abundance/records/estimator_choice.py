"""Choose the strata and estimators of a two-event study, and explain each choice."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from station.abundance.composition import MeanLengths
from station.abundance.contingency import Consistency, pearson
from station.abundance.darroch import Darroch
from station.abundance.inputs import not_more, require
from station.abundance.petersen import FEW_RECAPTURES, Abundance, chapman
from station.abundance.records import pooling
from station.abundance.records.fish import FishStratum, SampledFish, mean_lengths
from station.abundance.records.tagged_fish import MatchedFish, divide, totals
from station.abundance.results import Z95, Interval
from station.abundance.selectivity import Selectivity, ks_test, selectivity_case, share_up_to

SAMPLES = ("marked", "inspected", "recaptured")
_PAIRS = ((0, 2), (1, 2), (0, 1))


def sample_lengths(fish: Sequence[MatchedFish]) -> list[list[float]]:
    """The lengths of marked, inspected and recaptured fish."""
    return [[one.length_mm for one in fish if one.kind[i] and one.length_mm] for i in range(3)]


def _case(p: Sequence[float], sizes: Sequence[int], alpha: float) -> Selectivity:
    return selectivity_case(p[0], p[1], alpha, p[2], sizes[0], sizes[1], min(sizes))


def length_selectivity(fish: Sequence[MatchedFish], alpha: float) -> Selectivity | None:
    samples = sample_lengths(fish)
    if not all(samples):
        return None
    p = [ks_test(samples[i], samples[j]).p for i, j in _PAIRS]
    return _case(p, [len(sample) for sample in samples], alpha)


def sex_selectivity(fish: Sequence[MatchedFish], alpha: float) -> Selectivity | None:
    counts = [
        [sum(one.kind[i] and one.sex == sex for one in fish) for sex in ("female", "male")]
        for i in range(3)
    ]
    if not all(map(sum, counts)) or not np.sum(counts, axis=0).all():
        return None
    tests = [pearson([counts[i], counts[j]]).p for i, j in _PAIRS]
    # Two samples of one and the same sex do not differ.
    return _case([1.0 if p is None else p for p in tests], [sum(row) for row in counts], alpha)


def best_length_break(fish: Sequence[MatchedFish]) -> float | None:
    """The shortest length of an upper stratum, where recaptures differ most from both events.

    Each side keeps enough recaptures for an estimate. None if no length allows that.
    """
    marked, inspected, recaptured = sample_lengths(fish)
    steps = np.unique([*marked, *inspected, *recaptured])
    below = share_up_to(recaptured, steps)
    gap = np.abs(share_up_to(marked, steps) - below) + np.abs(share_up_to(inspected, steps) - below)
    allowed = np.rint(np.minimum(below, 1 - below) * len(recaptured)) >= FEW_RECAPTURES
    return float(steps[np.where(allowed, gap, -1).argmax() + 1]) if allowed.any() else None


# The consistency tests have little power, so a P between alpha and this does not settle the choice.
CONVINCING_P = 0.5


def pooling_is_uncertain(tests: Consistency, alpha: float) -> bool:
    """Say whether mixing is rejected and neither event shows convincingly equal capture."""
    if tests.mixing.p is None or tests.mixing.p >= alpha:
        return False
    evenness = tests.equal_marked_fraction.p, tests.equal_recapture_rate.p
    return all(p is None or p < CONVINCING_P for p in evenness)


def se_with_alternative(chosen: Abundance, rival: Darroch) -> float:
    """Give the chosen estimate's root mean squared error, in fish, if both are equally likely."""
    assert rival.se is not None
    if_chosen_is_right = chosen.se**2
    if_alternative_is_right = rival.se**2 + (rival.estimate - chosen.estimate) ** 2
    return max(chosen.se, math.sqrt((if_chosen_is_right + if_alternative_is_right) / 2))


def _skewed_interval(fits: Sequence[Abundance | Darroch]) -> Interval:
    """A 95% interval for the sum of strata, log-normal in the fish that were never handled."""
    handled = sum(fit.fish_handled for fit in fits)
    unseen = sum(fit.estimate for fit in fits) - handled
    se = math.hypot(*(fit.se or 0.0 for fit in fits))
    if unseen < 1:
        return handled, handled + max(unseen, 0) + Z95 * se
    # C = exp(1.96 sqrt(ln(1 + cv²)))
    factor = math.exp(Z95 * math.sqrt(math.log1p((se / unseen) ** 2)))
    return handled + unseen / factor, handled + unseen * factor


def interval_over_choices(*choices: Sequence[Abundance | Darroch]) -> Interval:
    """The span of the 95% intervals of each choice, which is one fit for every stratum."""
    lows, highs = zip(*map(_skewed_interval, choices), strict=True)
    return min(lows), max(highs)


MOST_DIVISIONS = 3
MOST_DARROCH_FITS = 16  # each can take a second


@dataclass(frozen=True)
class StratumEstimate:
    """`rival` is a Darroch fit that was not chosen but may be right. `se` allows for it."""

    name: str
    estimator: Literal["chapman", "darroch"]
    estimate: float
    se: float
    marked: float
    inspected: float
    recaptured: float
    length_selectivity: Selectivity | None
    sex_selectivity: Selectivity | None
    composition_from: str
    table: pooling.RecaptureTable
    consistency: Consistency
    darroch: Darroch | None
    lengths: MeanLengths | None
    rival: Darroch | None = None


def _sample(fish: Sequence[MatchedFish], source: str) -> list[SampledFish]:
    """Each fish of the chosen events once, with an age from either time it was handled."""
    sample: list[SampledFish] = []
    for one in fish:
        seen = [record for record in (one.marking, one.recovery) if record]
        wanted = {
            "first event": one.marking,
            "second event": one.recovery,
            # A fish that lost its tag is already among the marked.
            "both events": None if seen[0].tag_lost else seen[0],
        }[source]
        if wanted and one.weight == 1:
            age = next((record.age for record in seen if record.age), None)
            sample.append(replace(wanted, age=age, sex=wanted.sex or one.sex))
    return sample


@dataclass
class StratifiedAnalysis:
    """Divides fish until no part is selected by both events, and estimates each part."""

    rows: pooling.Strata
    columns: pooling.Strata
    selectivity_alpha: float
    consistency_alpha: float
    warnings: list[str]
    explanation: list[str] = field(default_factory=list)
    strata: list[StratumEstimate] = field(default_factory=list)
    samples: list[FishStratum] = field(default_factory=list)
    fits: list[Abundance | Darroch] = field(default_factory=list)
    minimum: bool = False
    darroch_fits: int = 0

    def count_fit(self) -> None:
        self.darroch_fits += 1
        require(
            self.darroch_fits <= MOST_DARROCH_FITS,
            f"{MOST_DARROCH_FITS} Darroch fits did not settle how to pool the strata; "
            "use fewer places, periods or length_breaks_mm",
            of="fish",
        )

    def explain(self, name: str, sentence: str, warn: bool = False) -> None:
        self.explanation.append(f"{name[0].upper()}{name[1:]}: {sentence}")
        if warn:
            self.warnings.append(self.explanation[-1])

    def analyse_by_length(
        self, name: str, fish: Sequence[MatchedFish], breaks: Sequence[float], depth: int
    ) -> None:
        labels = [bisect_right(breaks, one.length_mm) if one.length_mm else None for one in fish]
        sizes = [f"under {breaks[0]:g} mm", *(f"from {low:g} mm" for low in breaks)]
        sizes[1:-1] = [
            f"{size} to under {high:g} mm"
            for size, high in zip(sizes[1:], breaks[1:], strict=False)
        ]
        self.analyse_strata(name, fish, labels, sizes, depth)

    def analyse_strata(
        self,
        name: str,
        fish: Sequence[MatchedFish],
        labels: list[int | None],
        parts: list[str],
        depth: int,
    ) -> None:
        self.explain(name, f"estimated in strata ({', '.join(parts)}), which are then added.")
        if unplaced := labels.count(None):
            self.explain(
                name, f"{unplaced} fish fit no stratum and were shared in proportion.", True
            )
        for part, members in zip(parts, divide(fish, labels, len(parts)), strict=True):
            label = f"{name}, {part}" if depth else part
            if totals(members)[2]:
                self.analyse(label, members, depth + 1)
            elif members:
                self.minimum = True
                self.explain(label, "no recaptures, so these fish are not in the estimate.", True)

    def analyse(self, name: str, fish: Sequence[MatchedFish], depth: int) -> None:
        length = length_selectivity(fish, self.selectivity_alpha)
        sex = sex_selectivity(fish, self.selectivity_alpha)
        cases = {}
        for trait, test in (("length", length), ("sex", sex)):
            if test:
                cases[trait] = case = test.selectivity_case
                verdict = (
                    "This needs review." if case == "needs review" else f"This is Case {case}."
                )
                self.explain(
                    name,
                    f"by {trait}, marked against recaptured gives P = {test.p_m_vs_r:.2g} and "
                    f"inspected against recaptured P = {test.p_c_vs_r:.2g}. "
                    f"{test.explanation} {verdict}",
                    warn=case == "needs review",
                )
            elif not depth:
                self.explain(
                    name, f"selectivity by {trait} cannot be tested from these records.", True
                )
        # Strata are valid in every case, so they also settle an unclear or conflicting one.
        traits = [trait for trait, case in cases.items() if case in ("IV", "needs review")]
        if set(cases.values()) == {"II", "III"}:
            traits = ["sex", "length"]
            self.explain(
                name, "each event selects on a different trait, so neither is a fair sample."
            )
        if traits and depth < MOST_DIVISIONS:
            sexes = [one.sex for one in fish if one.recaptured]
            if (
                "sex" in traits
                and min(sexes.count("female"), sexes.count("male")) >= FEW_RECAPTURES
            ):
                labels = [None if one.sex is None else int(one.sex == "male") for one in fish]
                return self.analyse_strata(name, fish, labels, ["females", "males"], depth)
            if "length" in traits and (length_mm := best_length_break(fish)):
                return self.analyse_by_length(name, fish, [length_mm], depth)
        if traits:
            self.explain(
                name, "cannot be divided further, so selectivity may bias the results.", True
            )
        fair = {"II": "first event", "III": "second event"}
        sources = {fair[case] for case in cases.values() if case in fair}
        source = sources.pop() if len(sources) == 1 else "both events"
        return self.estimate(name, fish, length, sex, source)

    def darroch(
        self,
        name: str,
        table: pooling.RecaptureTable,
        tests: Consistency,
        alternatives: list[Darroch],
    ) -> Darroch | None:
        """Give Darroch's fit if it is chosen. Other fits go in `alternatives`, the best last."""
        ran = {
            "complete mixing": tests.mixing.p,
            "equal marked fractions": tests.equal_marked_fraction.p,
            "equal recapture rates": tests.equal_recapture_rate.p,
        }
        found = ", ".join(f"{test} P = {p:.2g}" for test, p in ran.items() if p is not None)
        if not found:
            self.explain(
                name, "consistency cannot be tested, so Chapman's estimator is used.", True
            )
            return None
        if tests.pooling_allowed:
            self.explain(
                name, f"{found}. At least one is not rejected, so Chapman's estimator is used."
            )
            if pooling_is_uncertain(tests, self.consistency_alpha):
                by = self.rows.by, self.columns.by
                if rival := pooling.fit_with_pooling(table, *by, inadmissible=alternatives):
                    alternatives.append(rival)
            return None
        self.explain(name, f"{found}. All are rejected, which calls for Darroch's estimator.")
        fit = pooling.fit_with_pooling(
            table, self.rows.by, self.columns.by, self.count_fit, alternatives
        )
        if fit is None:
            extent = "" if alternatives else " by more than its interval shows"
            self.explain(
                name,
                f"no pooling is admissible; Chapman's is used and may be biased{extent}. "
                "Try other periods or places.",
                warn=True,
            )
            return None
        for event, names, groups in (
            ("marking", table.marking_strata, fit.pool_rows),
            ("recovery", table.recovery_strata, fit.pool_columns),
        ):
            for group in groups:
                if len(group) > 1:
                    joined = " and ".join(names[number - 1] for number in group)
                    self.explain(
                        name, f"{event} strata {joined} were pooled to get an admissible fit."
                    )
        return fit

    def estimate(
        self,
        name: str,
        fish: Sequence[MatchedFish],
        length: Selectivity | None,
        sex: Selectivity | None,
        source: str,
    ) -> None:
        marked, inspected, recaptured = totals(fish)
        not_more(f"fish: recaptures among {name}", recaptured, "the marks", marked)
        table = pooling.tabulate(fish, self.rows, self.columns)
        tests = pooling.check_consistency(table, self.consistency_alpha)
        alternatives: list[Darroch] = []
        darroch = self.darroch(name, table, tests, alternatives)
        pooled = chapman(marked, inspected, recaptured)
        fit = darroch or pooled
        assert fit.se is not None
        se = fit.se
        rival = alternatives[-1] if alternatives and not darroch else None
        if rival:
            se = se_with_alternative(pooled, rival)
            self.explain(
                name,
                f"the fish did not mix, and Darroch's estimator gives {rival.estimate:,.0f} "
                f"against Chapman's {pooled.estimate:,.0f}. The SE and interval allow for either.",
                warn=True,
            )
        self.fits.append(fit)
        events = source if source == "both events" else f"the {source}"
        self.explain(
            name,
            f"{fit.estimate:,.0f} fish (SE {se:,.0f}); composition from {events}.",
        )
        untested = "No result"  # already in the explanation
        notes = [*(w for w in tests.warnings if untested not in w), *fit.warnings]
        self.warnings.extend(f"{name[0].upper()}{name[1:]}: {note}" for note in notes)
        sample = _sample(fish, source)
        self.samples.append(FishStratum(name, fit.estimate, se, sample))
        self.strata.append(
            StratumEstimate(
                name,
                "darroch" if darroch else "chapman",
                fit.estimate,
                se,
                marked,
                inspected,
                recaptured,
                length,
                sex,
                source,
                table,
                tests,
                darroch,
                mean_lengths(sample),
                rival,
            )
        )

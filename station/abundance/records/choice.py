"""The choice of strata and estimators for a two-event study, explained as it is made."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from station.abundance.composition import MeanLengths
from station.abundance.contingency import Consistency
from station.abundance.darroch import Darroch
from station.abundance.inputs import not_more, require
from station.abundance.petersen import FEW_RECAPTURES, Abundance, chapman
from station.abundance.records import doubt, pooling, selection
from station.abundance.records.fish import SampledFish, SampledStratum, mean_lengths
from station.abundance.records.tagged_fish import Fish, divide, totals
from station.abundance.selectivity import Selectivity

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


def _sample(fish: Sequence[Fish], source: str) -> list[SampledFish]:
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
class Analysis:
    """Divides fish until no part is selected by both events, and estimates each part."""

    rows: pooling.Strata
    columns: pooling.Strata
    selectivity_alpha: float
    consistency_alpha: float
    warnings: list[str]
    explanation: list[str] = field(default_factory=list)
    strata: list[StratumEstimate] = field(default_factory=list)
    samples: list[SampledStratum] = field(default_factory=list)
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

    def say(self, name: str, sentence: str, warn: bool = False) -> None:
        self.explanation.append(f"{name[0].upper()}{name[1:]}: {sentence}")
        if warn:
            self.warnings.append(self.explanation[-1])

    def by_length(
        self, name: str, fish: Sequence[Fish], breaks: Sequence[float], depth: int
    ) -> None:
        labels = [bisect_right(breaks, one.length_mm) if one.length_mm else None for one in fish]
        sizes = [f"under {breaks[0]:g} mm", *(f"from {low:g} mm" for low in breaks)]
        sizes[1:-1] = [
            f"{size} to under {high:g} mm"
            for size, high in zip(sizes[1:], breaks[1:], strict=False)
        ]
        self.apart(name, fish, labels, sizes, depth)

    def apart(
        self,
        name: str,
        fish: Sequence[Fish],
        labels: list[int | None],
        parts: list[str],
        depth: int,
    ) -> None:
        self.say(name, f"estimated in strata ({', '.join(parts)}), which are then added.")
        if unplaced := labels.count(None):
            self.say(name, f"{unplaced} fish fit no stratum and were shared in proportion.", True)
        for part, members in zip(parts, divide(fish, labels, len(parts)), strict=True):
            label = f"{name}, {part}" if depth else part
            if totals(members)[2]:
                self.analyse(label, members, depth + 1)
            elif members:
                self.minimum = True
                self.say(label, "no recaptures, so these fish are not in the estimate.", True)

    def analyse(self, name: str, fish: Sequence[Fish], depth: int) -> None:
        length = selection.length_selectivity(fish, self.selectivity_alpha)
        sex = selection.sex_selectivity(fish, self.selectivity_alpha)
        cases = {}
        for trait, test in (("length", length), ("sex", sex)):
            if test:
                cases[trait] = case = test.selectivity_case
                verdict = (
                    "This needs review." if case == "needs review" else f"This is Case {case}."
                )
                self.say(
                    name,
                    f"by {trait}, marked against recaptured gives P = {test.p_m_vs_r:.2g} and "
                    f"inspected against recaptured P = {test.p_c_vs_r:.2g}. "
                    f"{test.explanation} {verdict}",
                    warn=case == "needs review",
                )
            elif not depth:
                self.say(name, f"selectivity by {trait} cannot be tested from these records.", True)
        # Strata are valid in every case, so they also settle an unclear or conflicting one.
        traits = [trait for trait, case in cases.items() if case in ("IV", "needs review")]
        if set(cases.values()) == {"II", "III"}:
            traits = ["sex", "length"]
            self.say(name, "each event selects on a different trait, so neither is a fair sample.")
        if traits and depth < MOST_DIVISIONS:
            sexes = [one.sex for one in fish if one.recaptured]
            if (
                "sex" in traits
                and min(sexes.count("female"), sexes.count("male")) >= FEW_RECAPTURES
            ):
                labels = [None if one.sex is None else int(one.sex == "male") for one in fish]
                return self.apart(name, fish, labels, ["females", "males"], depth)
            if "length" in traits and (length_mm := selection.best_length_break(fish)):
                return self.by_length(name, fish, [length_mm], depth)
        if traits:
            self.say(name, "cannot be divided further, so selectivity may bias the results.", True)
        fair = {"II": "first event", "III": "second event"}
        sources = {fair[case] for case in cases.values() if case in fair}
        source = sources.pop() if len(sources) == 1 else "both events"
        return self.estimate(name, fish, length, sex, source)

    def darroch(
        self, name: str, table: pooling.RecaptureTable, tests: Consistency, rivals: list[Darroch]
    ) -> Darroch | None:
        """Darroch's fit if it is chosen. Fits that were not go in `rivals`, the best last."""
        ran = {
            "complete mixing": tests.mixing.p,
            "equal marked fractions": tests.equal_marked_fraction.p,
            "equal recapture rates": tests.equal_recapture_rate.p,
        }
        found = ", ".join(f"{test} P = {p:.2g}" for test, p in ran.items() if p is not None)
        if not found:
            self.say(name, "consistency cannot be tested, so Chapman's estimator is used.", True)
            return None
        if tests.pooling_allowed:
            self.say(
                name, f"{found}. At least one is not rejected, so Chapman's estimator is used."
            )
            if doubt.pooling_in_doubt(tests, self.consistency_alpha):
                by = self.rows.by, self.columns.by
                if rival := pooling.fit_with_pooling(table, *by, inadmissible=rivals):
                    rivals.append(rival)
            return None
        self.say(name, f"{found}. All are rejected, which calls for Darroch's estimator.")
        fit = pooling.fit_with_pooling(table, self.rows.by, self.columns.by, self.count_fit, rivals)
        if fit is None and rivals:
            self.say(
                name,
                "no pooling is admissible; Chapman's is used and may be biased. "
                "Try other periods or places.",
                warn=True,
            )
            return None
        if fit is None:
            self.say(
                name,
                "no pooling is admissible; Chapman's is used and may be biased by more than its "
                "interval shows. Try other periods or places.",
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
                    self.say(name, f"{event} strata {joined} were pooled to get an admissible fit.")
        return fit

    def estimate(
        self,
        name: str,
        fish: Sequence[Fish],
        length: Selectivity | None,
        sex: Selectivity | None,
        source: str,
    ) -> None:
        marked, inspected, recaptured = totals(fish)
        not_more(f"fish: recaptures among {name}", recaptured, "the marks", marked)
        table = pooling.tabulate(fish, self.rows, self.columns)
        tests = pooling.check_consistency(table, self.consistency_alpha)
        rivals: list[Darroch] = []
        darroch = self.darroch(name, table, tests, rivals)
        pooled = chapman(marked, inspected, recaptured)
        fit = darroch or pooled
        assert fit.se is not None
        se = fit.se
        rival = rivals[-1] if rivals and not darroch else None
        if rival:
            se = doubt.se_with_rival(pooled, rival)
            self.say(
                name,
                f"the fish did not mix, and Darroch's estimator gives {rival.estimate:,.0f} "
                f"against Chapman's {pooled.estimate:,.0f}. The SE and interval allow for either.",
                warn=True,
            )
        self.fits.append(fit)
        events = source if source == "both events" else f"the {source}"
        self.say(
            name,
            f"{fit.estimate:,.0f} fish (SE {se:,.0f}); composition from {events}.",
        )
        untested = "No result"  # already in the explanation
        notes = [*(w for w in tests.warnings if untested not in w), *fit.warnings]
        self.warnings.extend(f"{name[0].upper()}{name[1:]}: {note}" for note in notes)
        sample = _sample(fish, source)
        self.samples.append(SampledStratum(name, fit.estimate, se, sample))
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

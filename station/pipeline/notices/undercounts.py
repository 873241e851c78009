"""Find the days of a total that hold fewer fish than passed: why, and roughly how many."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ingest.records import BLIND_IN_WORDS, NO_COUNT
from station.expansion.daily import DailyPassage
from station.expansion.effort import BlindPeriod
from station.expansion.results import Cause, Day, WhyMissing
from station.phrases import count_text, rough_number_text, spans_of
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.notices.unwatched_fish import RoughCount, UnwatchedEstimator
from station.pipeline.observations import Observations
from station.pipeline.samples import Samples


def blind_causes(periods: Iterable[BlindPeriod]) -> str:
    """Name the causes of blindness, the commonest first."""
    causes = Counter(each.cause for each in periods)
    return " or ".join(BLIND_IN_WORDS[cause] for cause, _ in causes.most_common())


_IN_WORDS: Mapping[WhyMissing, str] = {
    "muddy": "too muddy",
    "not_counted": "not counted",
    "too_few_counts": "too few counts",
    "sonar_blind": "sonar blind",
    "sonar_excluded": "sonar excluded by hand",
    "sonar_unreviewed": "sonar not yet reviewed",
}


def undercount(cause: Cause, text: str, rough: RoughCount, days: Iterable[date] = ()) -> Notice:
    """Make the notice of one reason that a total is a minimum. Its code is the cause."""
    return Notice(cause, text, rough.fish if rough.is_known else None, dates_of(days))


@dataclass(frozen=True)
class DayUndercounts:
    """Judges the days of one species in one season."""

    season: Observations
    samples: Samples
    daily: DailyPassage
    species: str
    unwatched: UnwatchedEstimator

    def explained(self, day: Day) -> Day:
        """Add to a day why it is missing, and how many more fish it could hold."""
        if day.date >= self.season.today:
            return replace(day, missing_because="not_finished") if day.fish is None else day
        if day.fish is None:
            could_hold = max(self.unwatched.on(day.date).fish, self._at_its_own_rate(day.date))
            why = self._why_missing(day.date)
            return replace(
                day, missing_because=why, could_hold=could_hold or self._zero_if_any_estimate()
            )
        if day.partial:
            return replace(day, could_hold=self._on_other_banks(day))
        if day.method in ("moving_average", "run_timing", "reported") or day.raised_to_seen:
            own = self._at_its_own_rate(day.date)
            if day.raised_to_seen or own > (day.fish if day.high is None else day.high):
                return replace(day, could_hold=max(own - day.fish, 0.0))
        return day

    def missing(self, days: Sequence[Day]) -> Notice | None:
        missing = [day for day in days if day.missing_because in _IN_WORDS]
        if not missing:
            return None
        by_reason: dict[str, list[date]] = defaultdict(list)
        for day in missing:
            by_reason[_IN_WORDS[day.missing_because or "not_counted"]].append(day.date)
        reasons = "; ".join(f"{spans_of(dates)}: {why}" for why, dates in by_reason.items())
        is_known = all(self.unwatched.on(day.date).is_known for day in missing)
        rough = RoughCount(sum(day.could_hold or 0 for day in missing), is_known)

        text = f"The total is a minimum: there is no estimate for {count_text(len(missing), 'day')}"
        text += f" ({reasons})."
        if is_known:
            text += f" Roughly {rough_number_text(rough.fish)} fish could have passed then."
        elif rough.fish >= 1:
            text += f" The days nearby suggest {rough_number_text(rough.fish)} fish,"
            text += " but it could be far more."
        else:
            text += " How many fish passed then is unknown."
        seen = sum(day.seen for day in missing)
        if seen > 0:
            text += f" The {seen:,.0f} seen on those days are not in the total."
        return undercount("missing_days", text, rough, (day.date for day in missing))

    def partial(self, days: Sequence[Day]) -> Notice | None:
        partial = [day for day in days if day.partial]
        if not partial:
            return None
        lacking = self.daily.sonar.banks_missing
        dates = [day.date for day in partial]
        for day in partial:
            dates += self.daily.choices.days[day.date].averaged_days
        banks = dict.fromkeys(bank for day in dates for bank in lacking.get(day, ()))
        # A message says that a bank was down, but not which.
        uncovered = f"the {' or '.join(banks)} bank" if banks else "one of the banks"
        rough = RoughCount(sum(day.could_hold or 0 for day in partial))
        lost = [each for each in self.samples.sonar.blind if each.is_lost and each.bank in banks]
        blind = [each for each in lost if each.start.date() in dates]
        why = f" (it was blind: {blind_causes(blind)})" if blind else ""
        return undercount(
            "partial_days",
            f"The total is a minimum: no sonar covered {uncovered} on "
            f"{spans_of(day.date for day in partial)}{why}, "
            "so those days hold only part of the river. "
            f"If the banks carry fish alike, roughly {rough_number_text(rough.fish)} more passed.",
            rough,
            (day.date for day in partial),
        )

    def fuller(self, days: Sequence[Day]) -> Notice | None:
        """Warn of days whose own few counts show more fish than their rule gave them."""
        fuller = [
            day for day in days if day.fish is not None and not day.partial and day.could_hold
        ]
        if not fuller:
            return None
        rough = RoughCount(sum(day.could_hold or 0 for day in fuller))
        raised = [day.date for day in fuller if day.raised_to_seen]
        text = (
            f"Counts that the rules leave out saw more fish on {spans_of(d.date for d in fuller)} "
            f"than the estimate allows for; at their rate roughly "
            f"{rough_number_text(rough.fish)} more passed."
        )
        if raised:
            text += f" The estimate for {spans_of(raised)} was raised to the fish seen."
        return undercount("fuller_days", text, rough, (day.date for day in fuller))

    def _why_missing(self, day: date) -> WhyMissing:
        if day in self.samples.sonar.days_excluded:
            return "sonar_excluded"
        if day in self.samples.sonar.days_unreviewed:
            return "sonar_unreviewed"
        if day in self.samples.sonar.days_blind:
            return "sonar_blind"
        sampled = self.samples.tower.days.get(day)
        counts = [each for each in sampled.samples if each.clarity != NO_COUNT] if sampled else []
        if any(self.season.settings.is_too_muddy(each.clarity) for each in counts):
            return "muddy"
        if day in self.samples.sonar.days or any(self.species in each.fish for each in counts):
            return "too_few_counts"
        return "not_counted"

    def _at_its_own_rate(self, day: date) -> float:
        """Expand the day's usable counts, however few, to the whole day."""
        sampled = self.samples.tower.days.get(day)
        counts = [each for each in sampled.usable if self.species in each.fish] if sampled else []
        if not counts:
            return 0.0
        seen = sum(each.fish[self.species].net for each in counts)
        minutes_a_day = 60 * len(self.season.settings.design.hours)
        return max(seen * minutes_a_day / sum(each.minutes for each in counts), 0.0)

    def _on_other_banks(self, day: Day) -> float:
        banks = len(self.season.settings.sonar_parts)
        # A moving average of partial days is taken to lack one bank.
        lacking = len(self.daily.sonar.banks_missing.get(day.date, ())) or 1
        return max(day.fish or 0, 0) * lacking / max(banks - lacking, 1)

    def _zero_if_any_estimate(self) -> float | None:
        return 0.0 if self.unwatched.dates else None

"""Warn of problems with the sonar's recordings and their split into species."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from ingest.files.names import path_parts
from ingest.problems import Remedy
from ingest.remedies import build_remedy, option
from station.expansion.effort import Mark, SonarSamples
from station.expansion.results import Day
from station.phrases import count_text, day_text, spans_of
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.notices.undercounts import blind_causes
from station.pipeline.observations import Observations
from station.pipeline.split import SpeciesSplit

# Up to this many recordings on two banks are named one by one. More suggest a misfiled import.
_NAMED_RECORDINGS = 3

_EXCLUDE_RECORDING = Remedy(
    by_command="The site's Sonar page, or POST /exclusions, does that.",
    on_a_page="Open that day on the Sonar page, and press Exclude beside the recording.",
)
_WITHDRAW_IMPORT = Remedy(
    by_command="See `station imports list` and `station imports withdraw`.",
    on_a_page="The Imports page withdraws an import, and the Sonar page excludes a recording.",
)
_GIVE_MINUTES = Remedy(
    by_command="Import it again with --minutes.",
    on_a_page="Import it again with “Minutes in a recording”.",
)
_ANSWER_LACKING = build_remedy(
    "Import that table again with ", option("lacking_recordings", "withdraw", "keep"), "."
)


@dataclass(frozen=True)
class _SonarUse:
    """How much of a total rests on the sonar. Without `days` there is no total to judge by."""

    days: Sequence[Day] | None

    def fish_on(self, dates: Collection[date]) -> float | None:
        """Sum the sonar's fish on some days; None if one of them has no estimate."""
        if self.days is None:
            return None
        chosen = [day for day in self.days if day.date in dates]
        if any(day.fish is None for day in chosen):
            return None
        return sum(abs(day.fish or 0) for day in chosen if day.method in ("sonar", "hourly"))

    def fish(self) -> float | None:
        """Sum the sonar's fish on all days."""
        return self.fish_on({day.date for day in self.days or () if day.fish is not None})

    def among(self, dates: Collection[date]) -> tuple[date, ...]:
        """Keep the dates that the total covers."""
        if self.days is None:
            return dates_of(dates)
        return tuple(day.date for day in self.days if day.date in dates)


def sonar_notices(
    season: Observations,
    sonar: SonarSamples,
    split: SpeciesSplit,
    days: Sequence[Day] | None = None,
    *,
    banks: bool = True,
) -> list[Notice]:
    """List what is wrong with the sonar's figures, with the fish at stake in a total of `days`.

    Without `banks`, a bank that has no recordings is left for another notice to name.
    """
    use = _SonarUse(days)
    found = [*_on_unreviewed(season, sonar, use), *_on_blindness(sonar, use)]
    if not sonar.samples:
        return found
    found += _on_split(season, split, use)
    if banks:
        found += _on_idle_banks(season, sonar, use)
    found += _on_doubled_fish(sonar, use)
    found += _on_lacking_recordings(season)
    found += _on_overruns(sonar, use)
    found += _on_no_direction(sonar, use)
    return found


def _on_unreviewed(season: Observations, sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    if not sonar.unreviewed:
        return
    recordings = count_text(sonar.unreviewed, "recording")
    if season.settings.use_unreviewed:
        yield Notice(
            "unreviewed_used",
            f"The sonar's figures rest on the detector's unreviewed proposals in {recordings}.",
            use.fish(),
        )
    else:
        yield Notice(
            "unreviewed_left_out",
            f"Left out until someone reviews the detector's proposals: {recordings}.",
            days=dates_of(sonar.days_unreviewed),
        )


def _on_blindness(sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    """Give one notice for each bank that lost periods. A few seconds of bubbles need none."""
    covered = use.among(sonar.days_blind)
    lost = [each for each in sonar.blind if each.is_lost and each.start.date() in covered]
    for bank in dict.fromkeys(each.bank for each in lost):
        on_bank = [each for each in lost if each.bank == bank]
        periods = {each.start for each in on_bank}
        dates = dates_of(period.date() for period in periods)
        yield Notice(
            "sonar_blind",
            f"The {bank} bank's sonar was blind ({blind_causes(on_bank)}) in "
            f"{count_text(len(periods), 'period')} on {spans_of(dates)}. "
            "That time counts as not watched, never as no fish.",
            use.fish_on(dates),
            dates,
        )


def _on_split(season: Observations, split: SpeciesSplit, use: _SonarUse) -> Iterator[Notice]:
    if not split.probability:
        yield Notice(
            "no_split",
            "The sonar's targets cannot be split by species, so the sonar fills no days. "
            f"Import a priors file for {season.year}.",
        )
    has_several_species = len(season.settings.species) > 1
    if season.sonar.priors_file and split.priors_kind != "file" and has_several_species:
        yield Notice(
            "priors_file_unused",
            f"The priors file for {season.year} is not used, since it is for a species that the "
            "site no longer counts.",
            use.fish(),
        )
    if not split.converged:
        yield Notice(
            "split_not_converged",
            "The species mixture did not converge, so the sonar's figures may be wrong. "
            "Check the lengths and the priors.",
            use.fish(),
        )


def _on_idle_banks(season: Observations, sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    recorded = {*sonar.coverage, *(each.bank for each in sonar.blind)}
    idle = [bank for bank in season.settings.sonar_parts if bank not in recorded]
    if idle:
        yield Notice(
            "bank_without_recordings",
            f"There are no recordings from the {' or '.join(idle)} bank, so the sonar's "
            "figures cover only part of the river.",
            use.fish(),
        )


def _on_doubled_fish(sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    doubled = _doubled_marks(sonar, use.among(sonar.days_on_two_banks))
    if len(doubled) > _NAMED_RECORDINGS:
        marks = [mark for one, _ in doubled for mark in one]
        dates = dates_of(mark.recording.start.date() for mark in marks)
        yield Notice(
            "doubled_fish",
            f"{len(doubled):,} recordings on {spans_of(dates)}, from {_file_name(marks[0])} on, "
            f"have the same marks on two banks, so {len(marks):,} fish count twice in the sonar's "
            "figures. If a whole import is on the wrong bank, withdraw it; otherwise exclude "
            "those recordings there.",
            _expanded_fish(marks, sonar, use),
            dates,
            _WITHDRAW_IMPORT,
        )
        return
    for one, other in doubled:
        start = one[0].recording.start
        names = " and ".join(dict.fromkeys([_file_name(one[0]), _file_name(other[0])]))
        fish = f"{len(one):,} fish count twice"
        if len(one) == 1:
            length_mm = one[0].target.length_mm
            length = f"{length_mm:,.0f} mm, " if length_mm else ""
            fish = f"1 fish ({length}at {one[0].target.time:%H:%M}) counts twice"
        yield Notice(
            "doubled_fish",
            f"The {one[0].bank} and {other[0].bank} banks have the same marks at {start:%H:%M} on "
            f"{day_text(start.date())}, in {names}, so {fish} in the sonar's figures. "
            "Exclude that one recording on the bank where it does not belong.",
            _expanded_fish(one, sonar, use),
            (start.date(),),
            _EXCLUDE_RECORDING,
        )


def _doubled_marks(
    sonar: SonarSamples, dates: Collection[date]
) -> list[tuple[list[Mark], list[Mark]]]:
    """Pair the recordings whose counted marks are the same on two banks."""
    if not dates:
        return []
    by_start: dict[object, dict[str, list[Mark]]] = defaultdict(lambda: defaultdict(list))
    for mark in sonar.marks:
        if mark.sign and mark.recording.start.date() in dates:
            by_start[mark.recording.start][mark.bank].append(mark)
    return [
        (one, other)
        for banks in by_start.values()
        for one, other in combinations(banks.values(), 2)
        if _times_and_lengths(one) == _times_and_lengths(other)
    ]


def _times_and_lengths(marks: Sequence[Mark]) -> list[object]:
    return [(mark.target.time, mark.target.length_mm) for mark in marks]


def _file_name(mark: Mark) -> str:
    return path_parts(mark.recording.path)[-1]


def _on_lacking_recordings(season: Observations) -> Iterator[Notice]:
    days_by_table: dict[str, list[date]] = defaultdict(list)
    for each in season.sonar.lacking:
        if season.until is None or each.start.date() <= season.until:
            days_by_table[each.file_name].append(each.start.date())
    for file_name, days in days_by_table.items():
        dates = dates_of(days)
        # The fish at stake are left unknown, so that an open question is never folded as minor.
        yield Notice(
            "recordings_lacking",
            f"{file_name} lacks {count_text(len(days), 'recording')} of an earlier sonar table "
            f"({spans_of(dates)}). They still count, so the sonar's figures are wrong if a "
            "reviewer dropped them.",
            days=dates,
            remedy=_ANSWER_LACKING,
        )


def _on_overruns(sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    dates = use.among(sonar.days_overrun)
    if dates:
        yield Notice(
            "count_overruns",
            f"On {spans_of(dates)} an automatic count runs on past the start of the next "
            "recording, so its time watched is too long and the sonar's figures may be low.",
            use.fish_on(dates),
            dates,
            _GIVE_MINUTES,
        )


def _on_no_direction(sonar: SonarSamples, use: _SonarUse) -> Iterator[Notice]:
    if not sonar.without_direction:
        return
    marks = [mark for mark in sonar.marks if mark.left_out == "no_direction"]
    dates = use.among({mark.period.date() for mark in marks})
    marks = [mark for mark in marks if mark.period.date() in dates]
    if marks:
        yield Notice(
            "no_direction",
            f"Not counted for want of a direction: {count_text(len(marks), 'sonar target')}.",
            _expanded_fish(marks, sonar, use),
            dates,
        )


def _expanded_fish(marks: Sequence[Mark], sonar: SonarSamples, use: _SonarUse) -> float | None:
    """Expand marks to whole days, where the total rests on the sonar. Any species may be theirs."""
    if use.days is None:
        return None
    on_sonar = {day.date for day in use.days if day.method in ("sonar", "hourly")}
    minutes_watched: dict[tuple[object, date], float] = defaultdict(float)
    for sample in sonar.samples:
        minutes_watched[sample.part, sample.start.date()] += sample.minutes
    minutes_a_day = 60 * len(sonar.design.hours)
    return sum(
        minutes_a_day / (minutes_watched[mark.part, mark.period.date()] or minutes_a_day)
        for mark in marks
        if mark.period.date() in on_sonar
    )

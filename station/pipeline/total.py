"""Step 4: sum the days to a total, with what it leaves out, the goal, and warnings."""

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from station.expansion.agreement import Agreement
from station.expansion.daily import DailyPassage
from station.expansion.design import RuleName, SplitName
from station.expansion.goals import (
    Goal,
    StoppingRule,
    against_goal,
    days_lost,
    stopping_rule,
)
from station.expansion.hourly.scale import HourlyScale
from station.expansion.results import Day, Total
from station.pipeline.day_table import day_table
from station.pipeline.long_gaps import FilledDays
from station.pipeline.notices import checks, sampling_design
from station.pipeline.notices.alternatives import Alternative, OtherSplit
from station.pipeline.notices.influential_counts import influential_counts
from station.pipeline.notices.notice import Notice, rank_notices, texts_of
from station.pipeline.notices.shortfall import Shortfall, find_shortfall
from station.pipeline.notices.sonar import sonar_notices
from station.pipeline.notices.species_check import on_species_check
from station.pipeline.notices.usual_run import UsualRun
from station.pipeline.observations import Observations
from station.pipeline.paired_counts import PairedDay
from station.pipeline.passage_query import PassageQuery
from station.pipeline.runs import RunTotal, on_runs, within_the_run
from station.pipeline.samples import Samples
from station.pipeline.split import SpeciesSplit
from station.pipeline.tower_split import CannotCheck, SpeciesCheck
from station.settings.values import Run

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MarkRecaptureFlag:
    """Whether the tower lost enough days at the peak for the forecast to consider a study."""

    days_lost: int
    days_needed: int
    flag: bool


@dataclass(frozen=True)
class Passage:
    site: str
    year: int
    species: str
    rules: RuleName
    gap_model: bool
    #: Where the species split's priors came from, if there is one.
    priors: str | None
    days: list[Day]
    total: Total
    goal: Goal | None
    #: Follows the site's first species, as does `mark_recapture`.
    stopping_rule: StoppingRule
    mark_recapture: MarkRecaptureFlag | None
    warnings: list[str]
    #: The total under each set of priors, and with the sonar preferred, where those matter.
    alternatives: list[Alternative] = field(default_factory=list)
    #: Each of the species' runs, where the site sets them, up to the last day reported.
    runs: list[RunTotal] = field(default_factory=list)
    #: Under the hourly model: whose scale this is on, and the total on the other's.
    scale: HourlyScale | None = None
    #: Most fish at stake first, and the minor ones last. `warnings` holds their texts.
    notices: list[Notice] = field(default_factory=list)
    #: The species split that was asked for. A notice says if the tower could correct nothing.
    split: SplitName = "priors"
    #: The corrected total beside a plain one, or the plain beside a corrected one if it is off.
    other_split: OtherSplit | None = None

    def to_frame(self) -> "pd.DataFrame":
        """Return the days as a data frame, with the columns of their CSV."""
        return day_table(self.days, self.total).to_frame()


@dataclass(frozen=True)
class TotalContext:
    """What the total is judged by, beside its own days."""

    samples: Samples
    split: SpeciesSplit
    pairs: list[PairedDay]
    agreement: Agreement
    #: The days of the site's first species, which say when to stop counting.
    lead: DailyPassage
    usual: UsualRun | None
    alternatives: list[Alternative]
    species_check: SpeciesCheck | CannotCheck | None
    other_split: OtherSplit | None


def total_up(
    season: Observations, filled: FilledDays, context: TotalContext, asked: PassageQuery
) -> Passage:
    settings = season.settings
    shortfall, total = _shortfall_and_total(season, filled.daily, context, asked)
    peak_end = settings.in_season(settings.peak_end, season.year)
    flag = mark_recapture_flag(season, context.lead)
    scale = filled.daily.model.scale(total)
    notices = _notices(season, filled, context, asked, shortfall, total, flag, scale)
    return Passage(
        site=season.site,
        year=season.year,
        species=asked.species,
        rules=asked.rules,
        gap_model=asked.gap_model,
        priors=context.split.priors_source,
        days=shortfall.days,
        total=total,
        goal=_goal(season, filled.daily, context, asked, (shortfall, total)),
        stopping_rule=stopping_rule(context.lead.days(), settings.quiet_days_to_stop, peak_end),
        mark_recapture=flag,
        warnings=texts_of(notices),
        alternatives=context.alternatives,
        runs=[
            _run_total(run, season, filled.daily, context, asked, total)
            for run in settings.runs_of(asked.species)
        ],
        scale=scale,
        notices=notices,
        split=asked.split,
        other_split=context.other_split,
    )


def mark_recapture_flag(
    season: Observations, daily: DailyPassage, until: date = date.max
) -> MarkRecaptureFlag | None:
    settings = season.settings
    start = settings.in_season(settings.peak_start, season.year)
    end = settings.in_season(settings.peak_end, season.year)
    if not (start and end and daily.season):
        return None
    lost = days_lost(daily.days(start, min(end, season.today, until)))
    return MarkRecaptureFlag(lost, settings.peak_days_lost, lost >= settings.peak_days_lost)


def _shortfall_and_total(
    season: Observations, daily: DailyPassage, context: TotalContext, asked: PassageQuery
) -> tuple[Shortfall, Total]:
    objective = season.settings.precision_objective
    days = daily.days(asked.first, asked.last)
    shortfall = find_shortfall(season, context.samples, daily, days, asked.species, context.usual)
    return shortfall, shortfall.applied_to(daily.total(days, objective), objective)


def _goal(
    season: Observations,
    daily: DailyPassage,
    context: TotalContext,
    asked: PassageQuery,
    reported: tuple[Shortfall, Total],
) -> Goal | None:
    bounds = season.settings.goal_in(asked.species, season.year)
    if bounds is None:
        return None
    shortfall, total = reported
    # The goal is for the whole run, so days cut off by `first` still count toward it.
    if daily.season and asked.first and daily.season[0] < asked.first:
        shortfall, total = _shortfall_and_total(season, daily, context, asked._replace(first=None))
    if not total.by_method:
        return None
    stops_early = bool(daily.season and asked.last and asked.last < daily.season[-1])
    could_reach = shortfall.could_reach(bounds.low, total)
    # Under other priors or by the other instrument, the same fish may meet the goal.
    if any(each.fish >= bounds.low for each in context.alternatives):
        could_reach = True
    return against_goal(
        total.fish,
        bounds.low,
        bounds.high,
        interval=(total.low, total.high),
        has_history=context.usual is not None,
        minimum=total.minimum,
        could_reach=could_reach,
        to_date=total.to_date or stops_early,
    )


def _run_total(
    run: Run,
    season: Observations,
    daily: DailyPassage,
    context: TotalContext,
    asked: PassageQuery,
    whole: Total,
) -> RunTotal:
    first, last = run.dates(season.year, season.settings.years)
    not_begun = RunTotal(run.name, first, last, None, None)
    if not daily.season:
        return not_begun
    counted = daily.season[0], daily.season[-1]
    since = max(first, counted[0])
    until = min(last, counted[1])
    stops_early = asked.last is not None and asked.last < until
    if asked.last:
        until = min(until, asked.last)
    if until < since:
        return not_begun

    objective = season.settings.precision_objective
    days = daily.days(since, until)
    shortfall = find_shortfall(season, context.samples, daily, days, asked.species, context.usual)
    shortfall = within_the_run(shortfall, (first, last), counted, season.today)
    total = shortfall.applied_to(daily.total(days, objective), objective)
    if not total.by_method:
        return not_begun
    bounds = season.settings.goal_in(run.species, season.year, run)
    if bounds is None:
        return RunTotal(run.name, first, last, total, None)

    # Whatever other priors or the other instrument would add to the season might be this run's.
    could_add = max((each.fish - whole.fish for each in context.alternatives), default=0.0)
    could_reach = shortfall.could_reach(bounds.low, total) or total.fish + could_add >= bounds.low
    goal = against_goal(
        total.fish,
        bounds.low,
        bounds.high,
        interval=(total.low, total.high),
        minimum=total.minimum,
        could_reach=could_reach,
        to_date=total.to_date or stops_early,
    )
    return RunTotal(run.name, first, last, total, goal)


def _notices(
    season: Observations,
    filled: FilledDays,
    context: TotalContext,
    asked: PassageQuery,
    shortfall: Shortfall,
    total: Total,
    flag: MarkRecaptureFlag | None,
    scale: HourlyScale | None,
) -> list[Notice]:
    """Run every check. The notice that could move the most fish comes first."""
    days = shortfall.days
    species = asked.species
    tower = context.samples.tower
    split = context.split
    others = context.alternatives
    by_other_split = context.other_split.fish if context.other_split else None
    influential = influential_counts(tower, filled.daily, days, species)
    on_instruments = checks.on_instruments(
        context.agreement, context.pairs, influential, others, total
    )
    if scale:
        on_instruments = checks.on_scale(scale, total)
    found = [
        *checks.on_influential_counts(influential, species),
        *checks.on_what_is_known(days, total, species),
        *on_instruments,
        *sampling_design.on_hours_never_counted(season, tower, days, total),
        *sampling_design.on_counts_left_out(season, tower, species),
        *sampling_design.on_borrowed_variance(filled.daily, days),
        *sampling_design.on_census(season, days),
        *sampling_design.on_strata(context.samples.sonar, total),
        *checks.on_priors(season, split, others, total),
        *on_species_check(context.species_check, asked.split, total.fish, by_other_split),
        *checks.on_other_species(season, tower, split, species, total),
        *checks.on_messages(season, days, species),
        *checks.on_conflicts(season),
        *checks.on_set_aside(season),
        *checks.on_season_dates(filled.daily),
        *checks.on_new_year(season, days),
        *on_runs(season.settings, season.year, species, days),
        *checks.on_days(days, total),
        *checks.on_unrated_counts(tower, days, species),
    ]
    # Where nothing was counted at all, a few empty days are not what the total lacks.
    if total.by_method or tower.days or season.sonar.recordings:
        found += shortfall.undercounts
    if shortfall.left_out and all(each.code != shortfall.left_out.code for each in found):
        found.append(shortfall.left_out)
    found += [Notice("hourly_model", text, 0.0) for text in filled.daily.notes]
    modelled_fish = abs(total.by_method.get("run_timing", 0)) or None
    found += [Notice("gap_model", text, modelled_fish) for text in filled.warnings]
    names_the_bank = "partial_days" in total.minimum_because
    found += sonar_notices(season, context.samples.sonar, split, days, banks=not names_the_bank)
    # A season that is only an imported series had no tower here to lose days.
    if flag and flag.flag and tower.days:
        # Only the forecast has all the conditions, so only it says whether a study is called for.
        text = f"The tower lost {flag.days_lost} days at the peak of the run."
        found.append(Notice("peak_days_lost", text, 0.0))

    return rank_notices(found, total.fish, season.settings.goal_in(species, season.year))

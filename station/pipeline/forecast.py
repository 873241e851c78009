"""Forecast a season's total, and decide whether it calls for a mark-recapture study."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from ingest.problems import Remedy
from ingest.season_years import SeasonYears
from station.abundance.trigger import mark_recapture_trigger
from station.errors import Invalid
from station.expansion.agreement import Agreement
from station.expansion.daily import DailyPassage
from station.expansion.design import FILLED, RuleName
from station.expansion.results import Day
from station.expansion.timing import Band, Forecast, PastRuns, forecast_run
from station.phrases import day_text, spans_of
from station.pipeline.days import latest_day
from station.pipeline.history import FishByDay
from station.pipeline.history_models import NoRunTiming
from station.pipeline.notices.checks import on_disagreement, on_influential_counts
from station.pipeline.notices.influential_counts import influential_counts
from station.pipeline.notices.notice import Notice, dates_of, rank_notices, texts_of
from station.pipeline.observations import Observations
from station.pipeline.passage_query import PassageQuery, checked_query
from station.pipeline.runs import run_called
from station.pipeline.samples import TowerSamples
from station.pipeline.steps import Pipeline
from station.pipeline.total import mark_recapture_flag
from station.settings.values import GoalRange, Run


@dataclass(frozen=True)
class PassageToDate:
    """The days exactly as the season reports them before the run-timing model fills any."""

    #: Every day with an estimate, unfinished and partial ones included.
    shown: list[Day]
    #: The finished days that are of the whole river. The forecast estimates any other itself.
    known: list[Day]
    #: Of the sum of `known`, in fish².
    variance: float

    @property
    def known_fish(self) -> FishByDay:
        return {day.date: day.fish or 0.0 for day in self.known}

    @property
    def counted(self) -> list[Day]:
        """List the known days on which somebody counted, without the short gaps between them."""
        return [day for day in self.known if day.method not in FILLED]


def passage_to_date(
    daily: DailyPassage, first: date = date.min, last: date = date.max
) -> PassageToDate:
    """Sort the days from `first` to `last` by what a forecast can take from them."""
    shown = [day for day in daily.days() if day.fish is not None and first <= day.date <= last]
    known = [day for day in shown if not (day.partial or day.provisional)]
    return PassageToDate(shown, known, max(float(daily.covariance(known).sum()), 0.0))


def at_least_passage_to_date(made: Forecast, so_far: PassageToDate) -> Forecast:
    """Raise a forecast's figures to the passage that the season already shows.

    The chances of the goal keep the counts' own error, so that a count just over a bound is not
    called sure.
    """
    bands = [
        _at_least(band, sum(day.fish or 0.0 for day in so_far.shown if day.date <= band.date))
        for band in made.bands
    ]
    bands[-1] = _at_least(bands[-1], sum(day.fish or 0.0 for day in so_far.shown))
    final = bands[-1]
    share_passed = made.share_passed
    if final.median >= 0.5:
        share_passed = min(bands[0].median / final.median, 1.0)
    return replace(
        made,
        fish=final.median,
        low80=final.low80,
        high80=final.high80,
        passed=sum((day.fish or 0.0 for day in so_far.counted), 0.0),
        share_passed=share_passed,
        bands=tuple(bands),
    )


def _at_least(band: Band, fish: float) -> Band:
    day, *quantiles = vars(band).values()
    return Band(day, *(max(quantile, fish) for quantile in quantiles))


_STALE_DAYS = 3
# Most Chinook return at this age, so the run of that many years ago is this one's parent.
_BROOD_YEARS = 5

_FORECAST_EACH_RUN = Remedy(
    by_command="`station forecast --run` forecasts each by itself.",
    on_a_page="Judge each run by its own total.",
)


@dataclass(frozen=True)
class Study:
    """Whether a mark-recapture study is called for, and why."""

    triggered: bool
    reasons: list[str]
    #: Not triggered, but a figure that is unknown could trigger it.
    undecided: bool = False


@dataclass(frozen=True)
class SeasonForecast(Forecast):
    site: str
    species: str
    rules: RuleName
    goal: GoalRange | None
    #: Given for the site's first species, where the site sets peak dates.
    mark_recapture: Study | None
    warnings: list[str]
    #: The run that was forecast, or None for all of the species' fish.
    run: str | None = None
    #: `warnings` holds their texts.
    notices: list[Notice] = field(default_factory=list)


def forecast_of(
    pipeline: Pipeline,
    species: str,
    on: date | None = None,
    rules: str | None = None,
    run: str | None = None,
) -> SeasonForecast:
    """Forecast the final escapement from data up to `on`; by default the last day with any."""
    season = pipeline.observations
    asked = checked_query(season, species, rules)
    years = season.settings.years
    is_latest = on is None
    own = pipeline.days(asked.species, asked.rules)
    if on is None:
        counted = passage_to_date(own).counted
        on = counted[-1].date if counted else min(season.today, years.last_day(season.year))
    if years.of(on) != season.year or on > season.today:
        raise Invalid(f"on must be a date in {years.label(season.year)} that has come")

    one_run = run_called(run, asked.species, season.settings) if run else None
    if one_run:
        model = pipeline.learnt.timing_of_one_run(one_run)
    else:
        model = pipeline.learnt.run_timing(asked.species)
    if isinstance(model, NoRunTiming):
        raise Invalid(f"there is too little history for a forecast. {model.why}")
    past = pipeline.learnt.past_runs(f"{asked.species} {run}" if run else asked.species, model)

    then = pipeline if is_latest else pipeline.as_of(on)
    daily = then.days(asked.species, asked.rules)
    # Any day may be asked for, so all earlier ones share one place in the cache.
    cache = pipeline.cache.about("forecast", is_latest, run)
    first, last = one_run.dates(season.year, years) if one_run else (date.min, date.max)
    # From the latest day on, naming the day gives the same figures as leaving it out.
    if is_latest or on >= latest_day(own):
        so_far = cache(passage_to_date, own, first, last)
    else:
        so_far = cache(passage_to_date, daily, first, min(last, on))
    tower = then.samples.tower
    return cache(
        _forecast,
        then.observations,
        tower,
        daily,
        so_far,
        past,
        then.for_estimates.agreement,
        asked,
        on,
        one_run,
        is_latest,
    )


def _forecast(
    season: Observations,
    tower: TowerSamples,
    daily: DailyPassage,
    so_far: PassageToDate,
    past: PastRuns,
    agreement: Agreement,
    asked: PassageQuery,
    on: date,
    run: Run | None,
    is_latest: bool,
) -> SeasonForecast:
    goal = season.settings.goal_in(asked.species, season.year, run)
    if run:
        past = _between(past, *run.dates(season.year, season.settings.years))
    observed = {day.date: day.fish or 0.0 for day in so_far.counted}
    days = [day for day in daily.days() if day.date in observed]
    made = forecast_run(
        past,
        so_far.known_fish,
        on,
        variance=so_far.variance,
        goal=(goal.low, goal.high) if goal else None,
    )
    made = _with_site_season_years(
        at_least_passage_to_date(made, so_far), past, season.settings.years
    )
    is_lead = run is None and asked.species == season.settings.species[0]
    # As of a named day, the days that were lost after it are not yet known.
    until = season.today if is_latest else on
    study = _study(season, daily, made, until) if is_lead else None
    found = [
        *on_influential_counts(
            influential_counts(tower, daily, days, asked.species), asked.species
        ),
        *on_disagreement(agreement),
        *_on_days_used(daily, observed, on),
    ]
    if run is None and len(season.settings.runs_of(asked.species)) > 1:
        text = "This forecast takes the species' runs together, as if they had one peak."
        found.append(Notice("runs_together", text, remedy=_FORECAST_EACH_RUN))
    if study and study.triggered:
        found.append(Notice("study", "A mark-recapture study is called for.", 0.0))
    notices = rank_notices(found, made.fish, goal)
    return SeasonForecast(
        **vars(made),
        site=season.site,
        species=asked.species,
        rules=asked.rules,
        goal=goal,
        mark_recapture=study,
        warnings=texts_of(notices),
        run=run.name if run else None,
        notices=notices,
    )


def _on_days_used(daily: DailyPassage, observed: Collection[date], on: date) -> Iterator[Notice]:
    partial = [day for day in daily.days() if day.partial and day.date not in observed]
    if partial:
        dates = dates_of(day.date for day in partial)
        yield Notice(
            "partial_days_unused",
            f"The forecast treats {spans_of(dates)} as not counted, since the sonar covered "
            "only part of the river.",
            sum(abs(day.fish or 0) for day in partial),
            dates,
        )
    if not observed:
        text = "Nothing has been counted yet, so this rests on past seasons alone."
        yield Notice("nothing_counted", text)
    elif (on - max(observed)).days >= _STALE_DAYS:
        last = max(observed)
        yield Notice("stale_forecast", f"The last day counted is {day_text(last)}.", days=(last,))


def _between(past: PastRuns, first: date, last: date) -> PastRuns:
    """Cut past runs to these dates, since fish outside them belong to another run."""
    calendar = past.model.calendar
    year = calendar.season_of(first + (last - first) / 2)
    kept = (past.days >= calendar.offset(first, year)) & (past.days <= calendar.offset(last, year))
    return replace(past, days=past.days[kept], fish=past.fish[:, kept])


def _with_site_season_years(made: Forecast, past: PastRuns, years: SeasonYears) -> Forecast:
    """Relabel seasons by the year of their start. The model uses that of their middle."""
    middle = past.model.calendar.middle
    curves = tuple(replace(curve, year=years.of(middle(curve.year))) for curve in made.past_curves)
    return replace(made, year=years.of(middle(made.year)), past_curves=curves)


def _study(season: Observations, daily: DailyPassage, made: Forecast, until: date) -> Study | None:
    flag = mark_recapture_flag(season, daily, until)
    if flag is None:
        return None
    totals = {curve.year: curve.cumulative[-1] for curve in made.past_curves}
    totals |= season.history.escapements.get(season.settings.species[0], {})
    last_two_years_known = [season.year - back in totals for back in (1, 2)]
    large_fish = season.settings.large_run_fish
    found = mark_recapture_trigger(
        flag.days_lost,
        made.fish,
        last_two_years_known,
        totals.get(season.year - _BROOD_YEARS),
        flag.days_needed,
        float("inf") if large_fish is None else large_fish,
    )
    return Study(found.triggered, [*found.reasons, *found.warnings], undecided=bool(found.warnings))

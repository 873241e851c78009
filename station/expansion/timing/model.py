"""Learn from past seasons alone what the gap model and the forecast need."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from station.expansion.timing.daily_variation import (
    KINDS,
    Departure,
    correlations,
    learn_variances,
    weighted_sum,
)
from station.expansion.timing.seasons import (
    Calendar,
    Days,
    Floats,
    Season,
    Series,
    TooLittleHistory,
    find_calendar,
)
from station.expansion.timing.shape import YEAR, Shape, align_seasons

MIN_SEASONS = 3
MIN_DAYS = 7
MIN_DAYS_WITH_FISH = 3
# Unrelated rivers pass this score test about once in a hundred (chi-squared).
NEIGHBOUR_EVIDENCE = 11.3
LINK_PRIOR_SD = 0.5  # of each correlation between the rivers, about zero


@dataclass(frozen=True, eq=False)
class Link:
    """How a neighbouring river's departures from its own usual run follow this river's."""

    model: "RunTiming"
    correlations: Floats
    shift_correlation: float


@dataclass(frozen=True, eq=False)
class RunTiming:
    """What history says about a run. Build it with `learn_run_timing`.

    Rely on `years`, `uses_neighbour`, `season_of` and `span`. The fields are the model's own.

    Parameters
    ----------
    calendar : Calendar
        Numbers days from the middle of the run.
    shape : Shape
        The usual run's square root of daily passage, scaled to a peak of 1.
    swell_days : float
        The time over which the correlation of slow departures falls to 1/e, in days.
    variances : numpy.ndarray
        Of slow swells, pulses and daily noise, relative to the peak's passage (no unit).
    seasons : dict
        Each past season's observed days and net fish.
    shifts : dict
        How late each season was, in days.
    log_sizes : dict
        The log of each season's size, which is the square root of its peak in fish a day.
    link : Link, optional
        The neighbouring river's model and its correlations with this one.
    """

    calendar: Calendar
    shape: Shape
    swell_days: float
    variances: Floats
    seasons: dict[int, Season]
    shifts: dict[int, float]
    log_sizes: dict[int, float]
    link: Link | None = None

    @property
    def years(self) -> tuple[int, ...]:
        """The seasons that were counted well enough to learn from."""
        return tuple(self.seasons)

    @property
    def uses_neighbour(self) -> bool:
        return self.link is not None

    def season_of(self, day: date) -> int:
        """Return the year in which the middle of the nearest run falls.

        Parameters
        ----------
        day : datetime.date
            Any date.

        Returns
        -------
        int
            The season's year.
        """
        return self.calendar.season_of(day)

    def span(self, year: int, share: float = 0.99) -> tuple[date, date]:
        """Return the dates between which `share` of the run passes, taking early years with late.

        Parameters
        ----------
        year : int
            The season.
        share : float, optional
            Of the run's fish, between 0 and 1.

        Returns
        -------
        tuple of datetime.date
            The first and last days.
        """
        if not 0 < share < 1:
            raise ValueError(f"The share of the run must lie between 0 and 1, not {share}")
        return self.date_reaching((1 - share) / 2, year), self.date_reaching((1 + share) / 2, year)

    def date_reaching(self, share: float, year: int) -> date:
        offset = int(YEAR[0] + np.searchsorted(self.shape.share_passed, share))
        return self.calendar.date_at(min(max(offset, -182), 182), year)

    def departure(self, year: int) -> Departure:
        size = float(np.exp(self.log_sizes[year]))
        return Departure.of(self.seasons[year], self.shape, self.shifts[year], size)

    def solve(self, departure: Departure) -> tuple[Floats, Floats]:
        kernel = correlations(departure.days, departure.days, self.swell_days)
        return departure.solve(weighted_sum(self.variances, kernel))

    # Its released name.
    weigh = solve

    def shared_kernel(self, days: Days, other: "RunTiming", other_days: Days) -> Floats:
        """Compute each kind of departure's covariance with another river, at correlation 1."""
        scale = np.sqrt(self.variances * other.variances)
        return correlations(days, other_days, self.swell_days) * scale[:, None, None]


def learn_run_timing(history: Series, neighbour: Series | None = None) -> RunTiming:
    """Learn a run's shape, timing, size and day-to-day variation from past seasons.

    Parameters
    ----------
    history : mapping of datetime.date to float
        Net fish on each observed day. Leave out the season to be filled or forecast.
    neighbour : mapping of datetime.date to float, optional
        The same for the same species on a nearby river. It is kept only if the two rivers have
        risen and fallen together.

    Returns
    -------
    RunTiming
        The model, for `fill_gaps` and `complete_past_runs`.

    Raises
    ------
    TooLittleHistory
        Unless 3 seasons each have 7 observed days, 3 of them with fish.
    """
    model = _learn(history, find_calendar(history))
    if not neighbour:
        return model
    try:
        # One length of swell for both rivers keeps their joint covariance valid.
        other = _learn(neighbour, model.calendar, model.swell_days)
    except TooLittleHistory:
        return model
    return replace(model, link=_link(model, other))


def _learn(history: Series, calendar: Calendar, swell_days: float | None = None) -> RunTiming:
    seasons = {
        year: season
        for year, season in calendar.split(history).items()
        if len(season.days) >= MIN_DAYS and np.sum(season.fish > 0) >= MIN_DAYS_WITH_FISH
    }
    if len(seasons) < MIN_SEASONS:
        raise TooLittleHistory(
            f"Run timing needs {MIN_SEASONS} past seasons with at least {MIN_DAYS} observed days, "
            f"{MIN_DAYS_WITH_FISH} of them with fish; the history has {len(seasons)}."
        )
    shape, shifts, sizes = align_seasons(list(seasons.values()))
    departures = [
        Departure.of(season, shape, shift, size)
        for season, shift, size in zip(seasons.values(), shifts, sizes, strict=True)
    ]
    swell_days = swell_days or 1.5 * shape.width_days
    return RunTiming(
        calendar=calendar,
        shape=shape,
        swell_days=swell_days,
        variances=learn_variances(departures, swell_days),
        seasons=seasons,
        shifts=dict(zip(seasons, shifts.tolist(), strict=True)),
        log_sizes=dict(zip(seasons, np.log(sizes).tolist(), strict=True)),
    )


def _link(model: RunTiming, other: RunTiming) -> Link | None:
    """Estimate the correlations by one scoring step from zero, shrunk towards zero."""
    years = [year for year in model.years if year in other.seasons]
    if len(years) < MIN_SEASONS:
        return None
    score = np.zeros(KINDS)
    information = np.zeros((KINDS, KINDS))
    for year in years:
        ours = model.departure(year)
        theirs = other.departure(year)
        our_alpha, our_precision = model.solve(ours)
        their_alpha, their_precision = other.solve(theirs)
        kernel = model.shared_kernel(ours.days, other, theirs.days)  # C_j
        # U_j = alpha_ours' C_j alpha_theirs
        score += kernel @ their_alpha @ our_alpha
        # I_jk = trace(C_j' K_ours^-1 C_k K_theirs^-1)
        left = (our_precision @ kernel).reshape(KINDS, -1)
        right = (kernel @ their_precision).reshape(KINDS, -1)
        information += left @ right.T
    estimate = np.linalg.solve(information + np.eye(KINDS) / LINK_PRIOR_SD**2, score)

    n = len(years)
    our_shifts = np.array([model.shifts[year] for year in years])
    their_shifts = np.array([other.shifts[year] for year in years])
    # Shifts are measured from each river's mean, so r = sum(x y) / sqrt(sum(x^2) sum(y^2)).
    norms = np.linalg.norm(our_shifts) * np.linalg.norm(their_shifts)
    r = float(np.clip(our_shifts @ their_shifts / (norms + 1e-9), 0, 0.95))

    # chi-squared = U' I^-1 U - (n - 2) log(1 - r^2)
    evidence = estimate @ score - (n - 2) * np.log1p(-(r**2))
    if evidence < NEIGHBOUR_EVIDENCE:
        return None
    return Link(other, correlations=np.clip(estimate, 0, 0.9), shift_correlation=r * n / (n + 2))

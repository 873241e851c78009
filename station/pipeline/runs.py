"""Total the early and late runs of one species, each over its own dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ingest.problems import Fault, quoted
from ingest.remedies import on_settings_page
from station.errors import Invalid
from station.expansion.goals import Goal
from station.expansion.results import Day, Total
from station.phrases import spans_of
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.notices.shortfall import Shortfall
from station.settings.protocol import Settings
from station.settings.values import Run


@dataclass(frozen=True)
class RunTotal:
    """One run's passage, in fish. `total` is None until one of its days has an estimate."""

    name: str
    first: date
    last: date
    total: Total | None
    goal: Goal | None


def within_the_run(
    shortfall: Shortfall, dates: tuple[date, date], counted: tuple[date, date], today: date
) -> Shortfall:
    """Drop the warning of fish beyond an end of the run, if counting covered that end."""
    first, last = dates
    closed = []
    if counted[0] <= first:
        closed.append("began_before")
    if counted[1] >= last:
        closed.append("went_on_after")
    undercounts = [each for each in shortfall.undercounts if each.code not in closed]
    is_over = counted[1] >= last and today > last
    return replace(shortfall, undercounts=undercounts, to_date=shortfall.to_date and not is_over)


def on_runs(settings: Settings, year: int, species: str, days: Sequence[Day]) -> Iterator[Notice]:
    runs = settings.runs_of(species)
    if not runs:
        return
    spans = [run.dates(year, settings.years) for run in runs]
    outside = {
        day.date: day.fish
        for day in days
        if day.fish and not any(first <= day.date <= last for first, last in spans)
    }
    fish = sum(outside.values())
    if abs(fish) >= 0.5:
        yield Notice(
            "outside_runs",
            f"{fish:,.0f} fish, on {spans_of(outside)}, are in no run's dates.",
            abs(fish),
            dates_of(outside),
        )
    modelled = [day for day in days if day.method == "run_timing"]
    if modelled and len(runs) > 1:
        yield Notice(
            "one_peak_assumed",
            f"{spans_of(day.date for day in modelled)}: the run-timing model expects one peak a "
            "season, so its days are rough for a species with several runs.",
            sum(abs(day.fish or 0) for day in modelled),
            dates_of(day.date for day in modelled),
        )


def run_called(name: str, species: str, settings: Settings) -> Run:
    runs = {run.name: run for run in settings.runs_of(species)}
    if name.lower() not in runs:
        raise Invalid(
            Fault.of(
                "no_such_run",
                f"{species} has no run {quoted(name)}; it has {', '.join(runs) or 'none'}",
                on_settings_page("Add one", "SITE --run"),
                joined_by=". ",
            )
        )
    return runs[name.lower()]

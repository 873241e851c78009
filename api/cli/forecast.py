"""Commands that look ahead, and that test how well that has worked."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import (
    Format,
    FormatOption,
    RulesOption,
    SiteOption,
    SpeciesOption,
    YearOption,
    database,
    date_option,
)
from api.cli.output import show, show_notices, warn

commands = typer.Typer()

_On = Annotated[datetime | None, date_option("--on", "Use data to this day; by default all.")]
_FIGURES = ("on", "fish", "low80", "high80", "passed", "share_passed")
_CHANCES = ("p_below", "p_within", "p_above", "p_goal")


@commands.command()
def forecast(
    site: SiteOption,
    year: YearOption,
    species: SpeciesOption,
    on: _On = None,
    rules: RulesOption = None,
    run: Annotated[str | None, typer.Option(help="One of the species' runs, as early.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Forecast the final escapement, and the chance of making the goal."""
    from api.wording import assessment_words
    from station.office.assessment import season_assessment
    from station.season.results import season_forecast

    day = on.date() if on else None
    with database() as db:
        made = season_forecast(db, site, year, species, day, rules=rules and rules.value, run=run)
        found = None
        if output is Format.TABLE and run is None:
            found = season_assessment(db, site, year, species, day, rules=made.rules)
    row = {name: getattr(made, name) for name in (*_FIGURES, *_CHANCES)}
    notes = [assessment_words.headline(found)] if found else []
    if found and found.goal is None:
        notes.append(assessment_words.NO_GOAL)
    notes += [f"{label}: {text}" for label, text in assessment_words.forecast_facts(made, found)]
    of_run = f", {made.run} run" if made.run else ""
    title = f"{made.site} {made.species}{of_run}, from data to {made.on}"
    show(output, made, [row], table=[], title=title, notes=notes)
    show_notices(made.notices)


@commands.command()
def backtest(
    site: SiteOption,
    species: Annotated[str | None, typer.Option(help="By default the site's first.")] = None,
    earlier_only: Annotated[
        bool, typer.Option("--earlier-only", help="Forecast each year from those before it.")
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Score the hourly rules, the gap model and the forecast on the site's own counts."""
    from station.season.results import site_backtest
    from station.store.sites import get_site

    with database() as db:
        species = species or get_site(db, site).settings.species[0]
        result = site_backtest(db, site, species, earlier_only=earlier_only)
    gaps = [
        (f"gap: {s.kind}", s.gaps, s.error, s.day_coverage, 0.95, "line", s.straight_line_error)
        for s in result.gaps
    ]
    forecasts = [
        ("forecast on {:02}-{:02}".format(*s.on), s.seasons, s.error, s.coverage, 0.8, name, error)
        for s in result.forecasts
        for name, error in (
            ("mean share", s.mean_share_error),
            ("weighed share", s.weighed_share_error),
        )
    ]
    hours = [
        (f"hourly: {s.hidden}", s.trials, s.hourly_error, None, None, "plan", s.plan_error)
        for s in result.hours
    ]
    names = ("test", "trials", "error", "covered", "should_cover", "plain_method", "plain_error")
    rows = [dict(zip(names, scores, strict=True)) for scores in (*gaps, *forecasts, *hours)]
    table = [{k: f"{v:.1%}" if isinstance(v, float) else v for k, v in row.items()} for row in rows]
    show(output, result, rows, table=table, title=f"{result.site} {result.species}")
    warn(result.warnings)

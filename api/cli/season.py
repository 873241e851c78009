"""Commands that print a season's estimates, compare it with others, and forecast it."""

from datetime import datetime
from typing import Annotated

import typer

from api.cli.options import (
    Format,
    FormatOption,
    FromOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    SpeciesOption,
    SplitOption,
    ToOption,
    YearOption,
    database,
    date_option,
)
from api.cli.output import say, show, show_notices, warn

commands = typer.Typer()

_On = Annotated[datetime | None, date_option("--on", "Use data to this day; by default all.")]
_FIGURES = ("on", "fish", "low80", "high80", "passed", "share_passed")
_CHANCES = ("p_below", "p_within", "p_above", "p_goal")


@commands.command()
def passage(
    site: SiteOption,
    year: YearOption,
    species: SpeciesOption,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    split: SplitOption = None,
    total: Annotated[
        bool, typer.Option("--total", help="The total alone, in place of a row for each day.")
    ] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Daily passage, how each day was got, and the season's total."""
    from api.wording import assessment_words, passage_words
    from station.office.escapement.official import figure_over_passage
    from station.pipeline.day_table import day_table, total_table
    from station.season.opening import open_season
    from station.season.results import season_passage

    with database() as db:
        result = season_passage(
            db,
            site,
            year,
            species,
            rules=rules and rules.value,
            gap_model=gap_model,
            first=first.date() if first else None,
            last=last.date() if last else None,
            split=split and split.value,
        )
        with open_season(db, site, year) as season:
            official = figure_over_passage(season, result.species)
    table = [
        {
            "date": day.date,
            "method": day.method + ("*" if day.provisional else ""),
            "fish": day.fish,
            "95% low": day.low,
            "high": day.high,
            "to date": day.cumulative,
            "tower": day.tower and day.tower.fish,
            "sonar": day.sonar and day.sonar.fish,
            "seen": passage_words.seen(day),
            "note": passage_words.day_note(day),
        }
        for day in result.days
    ]
    title = f"{result.site} {year}, {result.species}, {result.rules} rules"
    notes = [f"{label}: {text}" for label, text in passage_words.passage_summary(result)]
    if official:
        notes.append(assessment_words.stands_over_passage(official))
    if total:
        rows = total_table(result.total, result.warnings)
        show(output, result, rows, table=[], title=title, notes=notes)
    else:
        if any(day.provisional for day in result.days):
            notes.append("* provisional")
        rows = day_table(result.days, result.total)
        show(output, result, rows, table=table, title=title, notes=["", *notes])
    show_notices(result.notices)


@commands.command()
def covariance(
    site: SiteOption,
    year: YearOption,
    species: SpeciesOption,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    split: SplitOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The covariance of each pair of days, which sums to the variance of the total."""
    from station.season.results import season_covariance

    with database() as db:
        result = season_covariance(
            db,
            site,
            year,
            species,
            rules=rules and rules.value,
            gap_model=gap_model,
            first=first.date() if first else None,
            last=last.date() if last else None,
            split=split and split.value,
        )
    pairs = result.table()
    table = [row for row in pairs.rows if row["covariance"] != 0]
    title = f"{result.site} {year}, {result.species}, {result.rules} rules"
    variance = "none" if result.variance is None else f"{result.variance:,.1f}"
    notes = ["", "Pairs whose covariance is 0 are not shown.", f"Variance of the total: {variance}"]
    show(output, result, pairs, table=table, title=title, notes=notes)
    show_notices(result.notices)


@commands.command()
def targets(
    site: SiteOption,
    year: YearOption,
    split: SplitOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The sonar's targets, each with its chance of being each species."""
    from station.season.results import season_targets

    with database() as db:
        result = season_targets(db, site, year, split=split and split.value)
    listed = result.table()
    table = [
        {k: f"{v:.3f}" if k.startswith("p_") else v for k, v in row.items()} for row in listed.rows
    ]
    notes = [f"{sum(target.counted for target in result.targets):,} of {len(table):,} counted"]
    notes += [
        f"{name}: {net.fish:,.1f} net (SE {net.se:.1f})" for name, net in result.total.items()
    ]
    if result.priors:
        notes.append(f"Priors: {result.priors}")
    show(output, result, listed, table=table, notes=notes)
    show_notices(result.notices)


@commands.command()
def agreement(site: SiteOption, year: YearOption, output: FormatOption = Format.TABLE) -> None:
    """Compare tower and sonar over the periods that both watched."""
    from api.cli.agreement_output import show_agreement
    from station.season.results import season_agreement

    with database() as db:
        result = season_agreement(db, site, year)
    show_agreement(output, result)


@commands.command()
def compare(
    site: SiteOption,
    year: Annotated[int | None, typer.Option(help="The season; by default the latest.")] = None,
    species: Annotated[str | None, typer.Option(help="By default the site's first.")] = None,
    years: Annotated[
        list[int] | None, typer.Option("--with-year", help="A year to give day by day. Repeatable.")
    ] = None,
    beside: Annotated[str | None, typer.Option(help="Another site to show too.")] = None,
    days: Annotated[
        bool, typer.Option("--days", help="A row for each date, in place of each season.")
    ] = False,
    rules: RulesOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Escapement and run timing by year, and this season against the range of earlier ones."""
    from api.wording import assessment_words, comparison_words
    from station.office.comparing.comparison import compare_seasons
    from station.phrases import day_text

    with database() as db:
        found = compare_seasons(
            db, site, year, species, years=years or (), beside=beside, rules=rules and rules.value
        )
    by_date = f"by {day_text(found.on)}" if found.on else "by date"
    compared = found.table(days=days)
    table = compared.rows
    if not days:
        table = [
            {"site": row["site"], "year": row["year"], "escapement": row["escapement"]}
            | {"quality": "to date" if row["to_date"] else row["escapement_quality"]}
            | {"basis": row["basis"], "filled": row["filled_by_agency"]}
            | {by_date: row["fish_by_date"]}
            | {"25%": row["quarter"], "50%": row["half"], "75%": row["three_quarters"]}
            for row in compared.rows
        ]
    notes = ["", *assessment_words.summary(found.assessment)]
    if found.past_by_date:
        past = found.past_by_date
        earlier = comparison_words.other_years(past)
        notes.append(f"Passed {by_date}: {earlier}; median {past.median:,.0f}.")
    if found.past.escapements:
        notes.append(comparison_words.past_escapements(found.past.escapements))
    title = f"{found.site} {found.year}, {found.species}, {found.rules} rules"
    show(output, found, compared, table=table, title=title, notes=notes)
    for note in found.notes:
        say(note)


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
    """Score the hourly rules, species split, gap model and forecast on the site's own counts."""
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
    splits = [
        (f"split=tower: {s.year}", s.days, s.tower_error, None, None, "priors", s.priors_error)
        for s in result.splits
    ]
    biases = [
        f"On {s.year}'s left-out days the bias is {s.tower_bias:+.1%} with split=tower, and "
        f"{s.priors_bias:+.1%} with split=priors."
        for s in result.splits
    ]
    names = ("test", "trials", "error", "covered", "should_cover", "plain_method", "plain_error")
    rows = [
        dict(zip(names, scores, strict=True)) for scores in (*gaps, *forecasts, *hours, *splits)
    ]
    table = [{k: f"{v:.1%}" if isinstance(v, float) else v for k, v in row.items()} for row in rows]
    show(output, result, rows, table=table, title=f"{result.site} {result.species}", notes=biases)
    warn(result.warnings)

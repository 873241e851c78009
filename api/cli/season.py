"""Commands that print a season's estimates."""

import typer

from api.cli.options import (
    Format,
    FormatOption,
    FromOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    SpeciesOption,
    ToOption,
    YearOption,
    database,
)
from api.cli.output import show, show_notices

commands = typer.Typer()


@commands.command()
def passage(
    site: SiteOption,
    year: YearOption,
    species: SpeciesOption,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Daily passage, how each day was got, and the season's total."""
    from api.wording import passage_words
    from station.office.exporting.tables import DAY_COLUMNS, daily_rows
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
        )
    table = [
        {
            "date": day.date,
            "method": day.method + "*" * day.provisional,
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
    notes += ["* provisional"] * any(day.provisional for day in result.days)
    rows = [{name: row[name] for name in DAY_COLUMNS} for row in daily_rows([result]).rows]
    show(output, result, rows, table=table, title=title, notes=["", *notes])
    show_notices(result.notices)


@commands.command()
def targets(site: SiteOption, year: YearOption, output: FormatOption = Format.TABLE) -> None:
    """The sonar's targets, each with its chance of being each species."""
    from station.season.results import season_targets

    with database() as db:
        result = season_targets(db, site, year)
    rows = [
        {name: value for name, value in vars(target).items() if name != "probability"}
        | {f"p_{species}": chance for species, chance in target.probability.items()}
        for target in result.targets
    ]
    table = [{k: f"{v:.3f}" if k.startswith("p_") else v for k, v in row.items()} for row in rows]
    notes = [f"{sum(target.counted for target in result.targets):,} of {len(rows):,} counted"]
    notes += [
        f"{name}: {net.fish:,.1f} net (SE {net.se:.1f})" for name, net in result.total.items()
    ]
    notes += [f"Priors: {result.priors}"] * bool(result.priors)
    show(output, result, rows, table=table, notes=notes)
    show_notices(result.notices)


@commands.command()
def agreement(site: SiteOption, year: YearOption, output: FormatOption = Format.TABLE) -> None:
    """Compare tower and sonar over the periods that both watched."""
    from api.wording import passage_words
    from station.season.results import season_agreement

    with database() as db:
        result = season_agreement(db, site, year)
    show(output, result, [vars(result)], table=[], notes=[passage_words.agreement(result)])

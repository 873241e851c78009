"""The command that sets a season beside other years and another river."""

from typing import Annotated

import typer

from api.cli.options import Format, FormatOption, RulesOption, SiteOption, database
from api.cli.output import say, show

commands = typer.Typer()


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
    from api.wording.comparison_words import day_rows, season_rows
    from station.office.comparing.comparison import compare_seasons
    from station.phrases import day_text

    with database() as db:
        found = compare_seasons(
            db, site, year, species, years=years or (), beside=beside, rules=rules and rules.value
        )
    by_date = f"by {day_text(found.on)}" if found.on else "by date"
    rows = day_rows(found) if days else season_rows(found)
    table = rows
    if not days:
        table = [
            {"site": row["site"], "year": row["year"], "escapement": row["escapement"]}
            | {"quality": "to date" if row["to_date"] else row["escapement_quality"]}
            | {"basis": row["basis"], by_date: row["fish_by_date"]}
            | {"25%": row["quarter"], "50%": row["half"], "75%": row["three_quarters"]}
            for row in rows
        ]
    notes = ["", *assessment_words.summary(found.assessment)]
    if found.past_by_date:
        past = found.past_by_date
        earlier = comparison_words.other_years(past)
        notes.append(f"Passed {by_date}: {earlier}; median {past.median:,.0f}.")
    title = f"{found.site} {found.year}, {found.species}, {found.rules} rules"
    show(output, found, rows, table=table, title=title, notes=notes)
    for note in found.notes:
        say(note)

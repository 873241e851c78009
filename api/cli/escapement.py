"""Commands for a season's escapement."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.options import (
    Format,
    FormatOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    SpeciesOption,
    YearOption,
    database,
    this_user,
)
from api.cli.output import show, show_notices, warn

commands = typer.Typer()

_SexCorrection = Annotated[
    bool, typer.Option(help="Apply the site's carcass sex ratio; not for samples of live fish.")
]


@commands.command()
def escapement(
    site: SiteOption,
    year: YearOption,
    species: SpeciesOption,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Let this estimate stand for it.")
    ] = None,
    record_fish: Annotated[
        float | None, typer.Option(metavar="N", help="Let this figure stand for it, with no study.")
    ] = None,
    se: Annotated[float | None, typer.Option(help="That figure's standard error, in fish.")] = None,
    method: Annotated[str | None, typer.Option(help="How that figure was arrived at.")] = None,
    source: Annotated[str | None, typer.Option(help="Where that figure was taken from.")] = None,
    minimum: Annotated[bool, typer.Option("--minimum", help="That figure is a minimum.")] = False,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Go back to the season's own count.")
    ] = False,
    reason: Annotated[str | None, typer.Option(help="Why it is recorded or withdrawn.")] = None,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    sex_correction: _SexCorrection = True,
    output: FormatOption = Format.TABLE,
) -> None:
    """Show a season's escapement against its goal, by age and sex; or record another estimate."""
    from api.wording import assessment_words, passage_words
    from station.estimating.run import estimate_file
    from station.office.assessment import assessed_escapement
    from station.office.escapement.recorded_estimates import (
        EscapementRequest,
        FigureToRecord,
        record_escapement,
        record_figure,
        withdraw_escapement,
    )
    from station.validation import validate_input

    has_figure = record_fish is not None
    if (record is not None) + has_figure + withdraw != (reason is not None):
        raise typer.BadParameter("--reason goes with one of --record, --record-fish and --withdraw")
    if has_figure and method is None:
        raise typer.BadParameter("--record-fish needs --method, to say how it was arrived at")
    if not has_figure and (minimum or (se, method, source) != (None, None, None)):
        raise typer.BadParameter("--se, --method, --source and --minimum go with --record-fish")
    whose = {"year": year, "species": species, "reason": reason}
    with database() as db:
        if has_figure:
            figure = {"fish": record_fish, "se": se, "minimum": minimum}
            given = whose | figure | {"method": method, "source": source}
            record_figure(db, site, validate_input(FigureToRecord, given), this_user())
        elif reason is not None:
            choice = validate_input(EscapementRequest, whose)
            if record:
                record_escapement(db, site, choice, estimate_file(record), this_user())
            else:
                withdraw_escapement(db, site, choice, this_user())
        found = assessed_escapement(
            db,
            site,
            year,
            species,
            rules=rules and rules.value,
            gap_model=gap_model,
            sex_correction=sex_correction,
        )
    by_group = found.table()
    has_groups = found.composition and found.composition.groups
    assessed = found.assessment
    notes = [assessment_words.headline(assessed)]
    notes += [
        f"{label}: {text}" for label, text in passage_words.escapement_summary(found, assessed)
    ]
    notes += [f"Boat survey of {each.date}: {each.fish:,} fish" for each in found.surveys]
    title = f"{found.site} {found.species}, {year}"
    show(
        output, found, by_group, table=by_group.rows if has_groups else [], title=title, notes=notes
    )
    show_notices(assessed.notices)
    warn(found.composition.warnings if found.composition else [])

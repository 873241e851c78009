"""Commands that review and publish a season."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import (
    Format,
    FormatOption,
    FromOption,
    GapModelOption,
    RulesOption,
    SiteOption,
    ToOption,
    YearOption,
    database,
    day_of,
    this_user,
)
from api.cli.output import show

if TYPE_CHECKING:
    from station.office.publishing.publications import (
        ChangesSincePublished,
        EscapementChange,
        FigureChange,
    )

commands = typer.Typer()


@commands.command()
def review(site: SiteOption, year: YearOption, output: FormatOption = Format.TABLE) -> None:
    """List what needs a look: missed hours, unrated counts, spikes, disagreements."""
    from station.season.results import season_review

    with database() as db:
        findings = season_review(db, site, year)
    notes = [] if findings else ["Nothing needs a look."]
    show(output, {"findings": findings}, [vars(each) for each in findings], notes=notes)


@commands.command()
def publish(
    site: SiteOption,
    year: YearOption,
    rules: RulesOption = None,
    gap_model: GapModelOption = None,
    first: FromOption = None,
    last: ToOption = None,
    note: Annotated[str | None, typer.Option(help="What this version is for.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Freeze a season's figures, so that they always read back the same."""
    from station.office.publishing import publications
    from station.validation import validate_input

    asked: dict[str, Any] = {
        "year": year,
        "rules": rules and rules.value,
        "gap_model": gap_model,
        "note": note,
    }
    asked |= {"from": day_of(first), "to": day_of(last)}
    with database() as db:
        text = publications.publish(
            db, site, validate_input(publications.PublishRequest, asked), this_user()
        )
    _show_publication(output, text)


@commands.command()
def publications(
    site: SiteOption,
    year: YearOption,
    number: Annotated[int | None, typer.Option(help="Print this one, in full.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """List a season's published versions, and how many figures have changed since each."""
    from api.wording import assessment_words, change_words
    from station.office.assessment import Assessment
    from station.office.publishing.publications import list_publications, publication_text

    with database() as db:
        if number is not None:
            return _show_publication(output, publication_text(db, site, year, number))
        found = list_publications(db, site, year)
    rows = [
        {key: each[key] for key in ("number", "published_at", "published_by", "rules", "note")}
        | {species: total["fish"] for species, total in each["total"].items()}
        | {"changed_since": _count_of_changes(each["since"])}
        for each in found
    ]
    notes = [] if found else ["Nothing is published."]
    for each in found:
        version = f"version {each['number']}"
        for kept in each["assessment"].values():
            said = assessment_words.summary(Assessment.from_json(kept))
            notes.append(f"Version {each['number']}: {' '.join(said)}")
        for changed in each["since"].assessment_changes:
            said = change_words.of_assessment(changed)
            notes.append(f"Changed since {version}, {changed.species}: {' '.join(said)}")
        for species, frozen in each["escapement"].items():
            notes.append(f"Recorded {species} escapement in {version}: {_escapement(frozen)}.")
        for change in each["since"].escapement_changes:
            now = _escapement(change.now.model_dump()) if change.now else "withdrawn"
            notes.append(f"Changed since {version}: the {change.species} escapement is now {now}.")
    show(output, {"publications": found}, rows, notes=notes)


def _count_of_changes(since: "ChangesSincePublished") -> int:
    """Count changed figures, and each species in which only the rules, goal or verdict moved."""
    figures: list[FigureChange | EscapementChange] = [*since.changes, *since.escapement_changes]
    assessed = {each.species for each in since.assessment_changes}
    return len(figures) + len(assessed - {each.species for each in figures})


def _escapement(frozen: dict[str, Any]) -> str:
    words = f"{frozen['fish']:,.0f} fish by {frozen['method']}"
    if frozen["minimum"]:
        words = f"at least {words}"
    if frozen["low"] is not None and frozen["high"] is not None:
        words += f" (95% interval {frozen['low']:,.0f} to {frozen['high']:,.0f})"
    return words


def _show_publication(output: Format, text: str) -> None:
    from api.wording import assessment_words
    from station.office.publishing.published_assessment import published_assessments

    document = json.loads(text)
    rows = [
        {"species": species} | {key: day[key] for key in ("date", "method", "fish", "low", "high")}
        for species, passage in document["passage"].items()
        for day in passage["days"]
    ]
    assessments = published_assessments(document).values()
    totals = []
    for each in assessments:
        total = document["passage"][each.species]["total"]
        # Part of a season has only its own days' total.
        if each.in_place_of_passage and not (document.get("from") or document.get("to")):
            total = each.in_place_of_passage.model_dump()
        figures = {key: total[key] for key in ("fish", "se", "minimum")}
        totals.append({"species": each.species} | figures)
    title = "{site} {year}, version {number}, {rules} rules".format(**document)
    title += "".join(f", {end} {document[end]}" for end in ("from", "to") if document.get(end))
    notes = [" ".join(assessment_words.summary(each)) for each in assessments]
    notes += [
        f"Recorded {species} escapement: {_escapement(frozen)}."
        for species, frozen in document.get("escapement", {}).items()
    ]
    show(output, document, rows, table=totals, title=title, notes=notes)

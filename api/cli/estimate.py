"""The command that runs a post-season method. It needs no database."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import Format, FormatOption
from api.cli.output import save, show, warn
from station.errors import Invalid

if TYPE_CHECKING:
    from station.estimating.run import StudyResult

commands = typer.Typer()


@commands.command()
def estimate(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE.toml]", help="A method and its inputs.")
    ] = None,
    list_: Annotated[bool, typer.Option("--list", help="List the methods.")] = False,
    template: Annotated[
        str | None, typer.Option(metavar="METHOD", help="Print a file to start from.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write a printable page.")
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Estimate composition, abundance or production after the season."""
    from station.abundance import list_methods
    from station.estimating.run import estimate_file, method_template

    if (file is not None) + list_ + (template is not None) != 1:
        raise typer.BadParameter("give one of FILE.toml, --list and --template METHOD")
    if report and not file:
        raise typer.BadParameter("--report needs FILE.toml")
    if template is not None:
        sys.stdout.write(method_template(template))
    elif file is None:
        methods = [vars(method) for method in list_methods()]
        show(output, {"methods": methods}, methods)
    else:
        done = estimate_file(file)
        if report:
            _write_report(done, file, report)
        _print(done, output)
        warn(done.result["warnings"])


def _print(done: "StudyResult", output: Format) -> None:
    from station.estimating.result_tables import explanation, long_rows, result_tables

    parts = result_tables(done.result)
    if output is not Format.TABLE:
        return show(output, done.result, long_rows(parts) if output is Format.CSV else [])
    title = done.title or done.result["method"]
    show(output, None, [], title=title, notes=explanation(done.result))
    for part in parts:
        if not part.plotted and not part.workings:
            show(output, None, part.for_people(), title=f"\n{part.heading}" if part.path else " ")


def _write_report(done: "StudyResult", file: Path, report: Path) -> None:
    from api.reports.estimate import estimate_page

    with suppress(OSError):
        if any(map(report.samefile, [file, *(table.path for table in done.tables)])):
            raise Invalid(f"{report} is one of the inputs; write the report somewhere else")
    save(report, f"{file.stem}.html", estimate_page(done, file.name).encode())

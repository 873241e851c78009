"""The command that counts and measures fish in sonar recordings."""

import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.options import Format, FormatOption
from api.cli.output import say, show
from station.errors import Invalid, NotFound, Unavailable
from station.phrases import count_text
from station.store import folders

if TYPE_CHECKING:
    from rich.progress import Progress

    from station.detection import FileResult
    from station.detection.targets import Side, Target

commands = typer.Typer()
_FIELDS = ("frame", "time", "seconds", "direction", "range_m", "length_mm", "confidence")

OutputRow = dict[str, Any]


class Upstream(StrEnum):
    LEFT = "left"
    RIGHT = "right"


def _scale(metres_per_pixel: float | None) -> float | None:
    if metres_per_pixel is not None and not 0 < metres_per_pixel < float("inf"):
        raise typer.BadParameter("it must be a positive number")
    return metres_per_pixel


@commands.command()
def detect(
    path: Annotated[Path, typer.Argument(help="An ARIS, DIDSON or video file, or a folder.")],
    upstream: Annotated[
        Upstream, typer.Option(help="The side of the picture that upstream fish swim toward.")
    ],
    metres_per_pixel: Annotated[
        float | None,
        typer.Option(help="The scale of a video; sonar files carry their own.", callback=_scale),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes for a folder; by default one to a core.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(
            help="Where a folder's results are kept, so that the next run skips them; "
            "by default STATION_DETECTIONS, or salmon-station/detections in your home folder.",
        ),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Count and measure the fish in sonar recordings. Stores nothing in the database."""
    side: Side = "left" if upstream is Upstream.LEFT else "right"
    folder = path.is_dir()
    files: list[OutputRow] = []
    targets: list[OutputRow] = []
    doubtful: list[OutputRow] = []
    with _progress_bar() as bar:
        if folder or scheduler:
            kept = results or folders.detections()
            outcomes = _detect_folder(bar, path, kept, side, metres_per_pixel, workers, scheduler)
        else:
            outcomes = _detect_file(bar, path, side, metres_per_pixel)
        for result in outcomes:
            name = result.path.relative_to(path.absolute()).as_posix() if folder else path.name
            if result.error and not folder:
                raise Invalid(f"{path}: {result.error}")
            for problem in result.problems:
                say(f"{name}: {problem.message}")
            if result.error:
                say(f"{name}: refused: {result.error}")
            files.append(_file_row(name, result))
            targets += [_target_row(name, target) for target in result.targets or ()]
            doubtful += [
                _target_row(name, target) | {"doubt": target.doubt}
                for target in result.doubtful or ()
            ]
    for rows in (files, targets, doubtful):
        rows.sort(key=lambda row: row["file"])
    _print(output, files, targets, doubtful, folder)
    if any(file["error"] for file in files):
        raise typer.Exit(1)


def _progress_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )


def _detect_file(
    bar: "Progress", path: Path, upstream: "Side", metres_per_pixel: float | None
) -> Iterator["FileResult"]:
    from station.detection.batch import detect_file

    task = bar.add_task("Frames", total=None)
    yield detect_file(
        path,
        upstream,
        metres_per_pixel,
        lambda done, total: bar.update(task, completed=done, total=total),
    )


def _detect_folder(
    bar: "Progress",
    path: Path,
    kept: Path,
    upstream: "Side",
    metres_per_pixel: float | None,
    workers: int | None,
    scheduler: str | None,
) -> Iterator["FileResult"]:
    from station.detection import detect_many, find_recordings

    try:
        paths = find_recordings(path) if path.is_dir() else [path]
        if not paths:
            raise NotFound(f"{path} holds no ARIS, DIDSON or video recordings")
        task = bar.add_task("Recordings", total=len(paths))
        outcomes = detect_many(paths, kept, upstream, metres_per_pixel, workers, scheduler)
        for done, result in enumerate(outcomes, 1):
            bar.update(task, completed=done)
            if bar.disable and not result.skipped:  # a log gets lines in place of a bar
                say(f"{done} of {len(paths)}: {result.path.name}")
            yield result
    except (ModuleNotFoundError, OSError) as error:
        raise Unavailable(str(error)) from error


def _target_row(name: str, target: "Target") -> OutputRow:
    return {"file": name} | {field: getattr(target, field) for field in _FIELDS}


def _file_row(name: str, result: "FileResult") -> OutputRow:
    directions = [target.direction for target in result.targets or ()]
    counted = {
        "seconds_watched": round(sum(end - start for start, end in result.watched_s), 3),
        "up": directions.count("up"),
        "down": directions.count("down"),
        "doubtful": len(result.doubtful or ()),
    }
    return {
        "file": name,
        "status": "refused" if result.error else "skipped" if result.skipped else "detected",
        "start": result.start,
        "end": result.end,
        "frames": result.frames,
        **(dict.fromkeys(counted) if result.error else counted),
        "stretches_watched": None if result.error else result.watched_s,
        "blind": [each.stretch._asdict() for each in result.blind],
        "problems": result.problems,
        "error": result.error,
    }


def _print(
    output: Format,
    files: list[OutputRow],
    targets: list[OutputRow],
    doubtful: list[OutputRow],
    folder: bool,
) -> None:
    if output is Format.CSV:
        from station.csv_text import csv_text

        sys.stdout.write(csv_text(targets, ("file", *_FIELDS)))  # a header even with no fish
        return
    up, down, seconds = (
        sum(file[name] or 0 for file in files) for name in ("up", "down", "seconds_watched")
    )
    notes = []
    if seconds:
        watched = f"{seconds:.1f} seconds" if seconds < 120 else f"{seconds / 60:,.1f} minutes"
        notes.append(f"{up:,} up and {down:,} down in {watched} watched, not yet reviewed")
    elif any(file["blind"] for file in files):
        notes.append("Nothing was watched, since the sonar was blind: that is no count, not zero")
    if doubtful:
        crossings = count_text(len(doubtful), "doubtful crossing")
        notes.append(f"Not counted: {crossings}, which --format json lists")
    if folder:
        statuses = [file["status"] for file in files]
        notes.append(
            f"{statuses.count('detected'):,} detected, {statuses.count('skipped'):,} skipped as "
            f"done before, {statuses.count('refused'):,} refused"
        )
        shown = ("file", "status", "start", "seconds_watched", "up", "down")
        table = [{name: file[name] for name in shown} for file in files]
    else:
        table = [
            {name: row[name] for name in _FIELDS}
            | {name: f"{row[name]:.2f}" for name in ("range_m", "confidence")}
            | {"length_mm": round(row["length_mm"])}
            for row in targets
        ]
    for row in table:
        for name in {"start", "time"} & set(row):
            row[name] = row[name] and f"{row[name]:%Y-%m-%d %H:%M:%S}"
    problems = [
        {"file": file["file"], "line": problem.line, "message": problem.message}
        for file in files
        for problem in file["problems"]
    ]
    whole = {
        "targets": targets,
        "doubtful": doubtful,
        "watched_s": seconds,
        "problems": problems,
        "files": files,
    }
    show(output, whole, table, notes=notes)

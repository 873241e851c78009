"""Write a recording's marks in ARISFish's FCe layout, which `read_count_file` reads back."""

from datetime import datetime, timedelta

from ingest.files.names import path_parts
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.records import Recording, Target

_COLUMNS = (
    "File  Total  Frame#  Dir   R (m)  Theta  L(cm)  dR(cm)  L/dR  Aspect  Time      Date        "
    "Latitude           Longitude           Pan   Tilt  Roll  Species  Motion        Q  N  Comment"
)
_UNKNOWN = "N 00 d  0.00000 m  E 000 d  0.00000 m  0.00  0.00  0.00  Unknown  Running <-->  5  1"
_DIRECTIONS = {"up": "Up", "down": "Down", None: "??"}
_NOT_KNOWN = ("Intensity", "Threshold", "Window Start", "Window End", "Water Temperature")
_LONGEST = timedelta(minutes=MAX_RECORDING_MINUTES)


def count_file_name(recording: Recording) -> str:
    """Name the file as ARISFish would, or as DIDSON's software would for its recordings."""
    prefix = "FC" if recording.model == "didson" else "FCe"
    return f"{prefix}_{recording.start:%Y-%m-%d_%H%M%S}_ID_.txt"


def count_file_text(recording: Recording, *, editor: str = "", frames: int = 0) -> str:
    """Write a count file, with times to the second and lengths to a tenth of a millimetre.

    Each stretch of `recording.watched` becomes one entry of the source file key. `frames` is how
    many the recording has, if known; each mark's frame is worked out from it and the mark's time.
    """
    if not timedelta(seconds=1) <= recording.end - recording.start <= _LONGEST:
        raise ValueError("a count file covers from one second to 11 hours")
    if recording.watched == ():
        raise ValueError("none of the recording was watched, and a count file would say no fish")
    spans = recording.watched or ((recording.start, recording.end),)
    watched = timedelta(
        seconds=sum(
            int((_to_second(end) - _to_second(start)).total_seconds()) for start, end in spans
        )
    )
    *folders, source = map(_one_line, path_parts(recording.path))
    directions = [target.direction for target in recording.targets]
    lines = [
        f"Total Fish      = {len(directions)}",
        f"Upstream        = {directions.count('up')}",
        f"Downstream      = {directions.count('down')}",
        f"??              = {directions.count(None)}",
        "",
        f"Total Frames    = {frames}",
        f"Expected Frames = {frames}",
        f"Total Time      = {watched!s:0>8}",
        f"Expected Time   = {watched!s:0>8}",
        "",
        "Upstream Motion = Undefined",
        "",
        # The folders are kept, since they are what names the bank.
        f"Count  File Name: {'/'.join([*folders, count_file_name(recording)])}",
        f"Editor ID       = {_one_line(editor)}",
        *(f"{label:<15} =" for label in _NOT_KNOWN),
        "",
        "",
        "*** Manual Marking (Manual Sizing: Q = Quality, N = Repeat Count) ***",
        "",
        _COLUMNS,
        "-" * len(_COLUMNS),
    ]
    for number, target in enumerate(recording.targets, 1):
        file = max(1, sum(start <= target.time for start, _ in spans))
        share = (target.time - recording.start) / (recording.end - recording.start)
        lines.append(f"{file:>4}  {number:>5}  {round(share * frames):>6}  {_mark(target)}")
    lines += ["", "", "*** Source File Key ***", ""]
    for number, (start, end) in enumerate(spans, 1):
        lines += [
            f"{number}: Source File Name: {source if number == 1 else ''}",
            f"   Source File Date: {start:%Y-%m-%d}",
            f"   Source File Start: {start:%H:%M:%S}",
            f"   Source File End: {end:%H:%M:%S}",
        ]
    return "\r\n".join([*lines, ""])


def _mark(target: Target) -> str:
    length_cm = (target.length_mm or 0) / 10
    range_m = "NA" if target.range_m is None else f"{target.range_m:.2f}"
    return (
        f"{_DIRECTIONS[target.direction]:<4} {range_m:>6}   99.0 {length_cm:>6.2f}"
        f"     0.0  0.00     0.0  {target.time:%H:%M:%S  %Y-%m-%d}  {_UNKNOWN}"
    )


def _to_second(when: datetime) -> datetime:
    return when.replace(microsecond=0)


def _one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())

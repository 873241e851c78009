"""Run the detector on sonar recordings for an import. Its result is stored as their source."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ingest import Problem, Reading, Unreadable
from ingest.limits import FIRST_YEAR, MAX_RECORDING_MINUTES
from ingest.problems import Fault, Remedy, Unrecognised
from ingest.recordings.file_type import HEAD_BYTES, recording_kind
from ingest.recordings.time_spans import merge_spans, subtract_spans
from ingest.records import DETECTED, BlindTime, Recording, Target
from ingest.remedies import build_remedy, option
from ingest.sonar_counts.marks import start_in_names
from station.errors import Invalid
from station.field.importing.parsing import ParsedFile, unreadable_file
from station.field.importing.recording_banks import bank_of
from station.field.importing.sources import SourceFile
from station.field.importing.summary import FileSummary
from station.field.importing.wrong_file import WrongFileChecks
from station.settings.values import Bank
from station.store import folders
from station.store.sites import Site
from station.store.sources import CompressedFile

if TYPE_CHECKING:
    from station.detection import FileResult


def with_pauses_watched(result: "FileResult", file_minutes: float) -> "FileResult":
    """Count the pauses as watched, and the quiet time before the first frame and after the last.

    Without those two ends, only the files with the most fish would be long enough to use.
    The time before the first frame is in negative seconds.
    """
    from ingest.recordings.timeline import PAUSED

    assert result.start is not None
    problems = [problem for problem in result.problems if problem.code != PAUSED]
    quiet = list(result.paused_s)
    file_s = 60 * file_minutes
    last_s = result.recorded_s[-1][1]
    named = start_in_names(result.path.name)
    named_s = (named - result.start).total_seconds() if named else None
    only_between = "so only the time from its first frame to its last counts as watched"
    if result.is_cut:
        problems.append(Problem(None, f"the file is cut or damaged, {only_between}"))
    elif named_s is None or named_s > 60 or last_s > named_s + file_s + 60:
        why = f"its frames are not within {file_minutes:g} minutes of a time in its name"
        problems.append(Problem(None, f"{why}, {only_between}"))
    else:
        quiet += [(min(named_s, 0), 0), (last_s, max(named_s + file_s, last_s))]

    recorded_s = merge_spans([*result.recorded_s, *quiet])
    # Quiet time beside blind time is blind too: a blind sonar sees no motion.
    blind = []
    for each in result.blind:
        start_s, end_s, _ = each.stretch
        beside = [span for span in quiet if span[0] <= end_s and start_s <= span[1]]
        [(start_s, end_s)] = merge_spans([(start_s, end_s), *beside])
        blind.append(replace(each, stretch=each.stretch._replace(start_s=start_s, end_s=end_s)))
    watched_s = subtract_spans(recorded_s, [each.stretch[:2] for each in blind])
    return replace(
        result, problems=problems, recorded_s=recorded_s, watched_s=watched_s, blind=blind
    )


_Side = Literal["left", "right"]
_LONGEST = timedelta(minutes=MAX_RECORDING_MINUTES)


def kind_on_disk(path: Path | None) -> str | None:
    """Return the kind of recording at a path, if it is one."""
    if path is None:
        return None
    try:
        with path.open("rb") as opened:
            return recording_kind(opened.read(HEAD_BYTES))
    except OSError:
        return None


def aimed_bank(site: Site, path: str, given: str | None) -> tuple[Bank, _Side]:
    """Find a recording's bank, and which way is upstream on it."""
    name = site.bank_called(given) if given else bank_of(path, path, site.settings.bank_names)
    if name is None:
        known = ", ".join(site.settings.bank_names) or "none"
        raise Unreadable(
            Fault.of(
                "bank_unknown",
                f"unknown bank: its folders and name say none of {known}",
                build_remedy("give ", option("bank")),
            )
        )
    bank = next(each for each in site.settings.banks if each.name == name)
    if bank.upstream is None:
        raise Unreadable(
            Fault.of(
                "upstream_unset",
                f"which way is upstream on the {name} bank is not set",
                build_remedy(
                    "set it on the site's settings page",
                    Remedy(
                        f", or with `station site set {site.name} --upstream {name}=left` "
                        "(or right)",
                        "",
                    ),
                ),
            )
        )
    return bank, bank.upstream


def read_recordings(
    files: Sequence[SourceFile],
    guards: WrongFileChecks,
    progress: Callable[[int, int], None],
) -> Iterator[ParsedFile | FileSummary]:
    site = guards.site
    options = guards.options
    notes: dict[Path, list[Problem]] = {}
    banks: dict[Path, Bank] = {}
    by_side: dict[_Side, dict[Path, SourceFile]] = defaultdict(dict)
    for file in files:
        path = Path(file.path or "").absolute()
        try:
            if kind_on_disk(path) == "video" and options.metres_per_pixel is None:
                why = Fault.of(
                    "scale_needed",
                    "a video",
                    build_remedy("needs ", option("metres_per_pixel"), ", if it is of a sonar"),
                    joined_by=" ",
                )
                raise Unrecognised(why)
            notes[path] = guards.check_raw_recording(file)
            banks[path], upstream = aimed_bank(site, str(path), options.bank)
            by_side[upstream][path] = file
        except Unreadable as refusal:
            yield unreadable_file(file, refusal)
    for side, result in _detected(by_side, options.metres_per_pixel, progress):
        file = by_side[side][result.path]
        motion_minutes = banks[result.path].motion_minutes
        if motion_minutes and not result.error and kind_on_disk(result.path) == "ddf":
            result = with_pauses_watched(result, motion_minutes)
        try:
            scale = options.metres_per_pixel
            yield _as_parsed_file(file, result, banks[result.path], scale, notes[result.path])
        except Unreadable as refusal:
            yield unreadable_file(file, refusal)


def _detected(
    by_side: dict[_Side, dict[Path, SourceFile]],
    scale: float | None,
    progress: Callable[[int, int], None],
) -> Iterator[tuple[_Side, "FileResult"]]:
    """Run the detector. Progress is in frames for one file, and in files for several."""
    from station.detection.batch import detect_file, detect_many

    total = sum(len(paths) for paths in by_side.values())
    done = 0
    for side, paths in by_side.items():
        if total == 1:
            for path in paths:
                yield side, detect_file(path, side, scale, progress)
            continue
        try:
            for result in detect_many(paths, folders.detections(), side, scale):
                done += 1
                progress(done, total)
                yield side, result
        except OSError as error:
            raise Invalid(f"{error}; STATION_DETECTIONS names another folder") from None


def _as_parsed_file(
    file: SourceFile, result: "FileResult", bank: Bank, scale: float | None, notes: list[Problem]
) -> ParsedFile:
    from station.detection import DETECTOR_VERSION

    start, end = result.start, result.end
    kind = kind_on_disk(result.path)
    if result.targets is None:
        raise Unreadable(result.error or "it could not be read")
    if start is None or end is None or start.year < FIRST_YEAR:
        raise Unreadable(
            "it does not say when it began; put that in its name, as 2024-07-20_081500"
        )
    if end - start > _LONGEST:
        raise Unreadable("a recording covers 11 hours at most; check the clock that stamped it")
    targets = [
        Target(fish.time or start, fish.direction, fish.length_mm, fish.range_m)
        for fish in result.targets
        if fish.confidence >= (bank.min_confidence or 0)
    ]
    watched = [
        (start + timedelta(seconds=from_s), start + timedelta(seconds=until_s))
        for from_s, until_s in result.watched_s
    ]
    blind = [
        BlindTime(start + timedelta(seconds=from_s), start + timedelta(seconds=until_s), cause)
        for from_s, until_s, cause in (each.stretch for each in result.blind)
    ]
    recording = Recording(
        path=str(result.path),
        # To the second, as its count file will have it.
        start=(start + timedelta(seconds=result.recorded_s[0][0])).replace(microsecond=0),
        end=start + timedelta(seconds=result.recorded_s[-1][1]),
        model="aris" if kind == "aris" else "didson",
        origin="detector",
        targets=tuple(targets),
        watched=tuple(watched),
        blind=tuple(blind),
    )
    settings = {
        "upstream": bank.upstream,
        "metres_per_pixel": scale if kind == "video" else None,
        "detector_version": DETECTOR_VERSION,
    }
    document = json.dumps(settings | result.to_json())
    return ParsedFile(
        name=file.printable_name,
        full_name=recording.path,
        packed=CompressedFile.of(document.encode()),
        parts=[Reading(DETECTED, [recording], [*notes, *result.problems])],
        found=file.found,
    )

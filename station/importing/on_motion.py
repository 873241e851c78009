"""A DIDSON that records only on motion is watching while it writes nothing."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ingest import Problem
from ingest.marks import start_in_names
from ingest.spans import joined, without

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

    recorded_s = joined([*result.recorded_s, *quiet])
    # Quiet time beside blind time is blind too: a blind sonar sees no motion.
    blind = []
    for each in result.blind:
        start_s, end_s, _ = each.stretch
        beside = [span for span in quiet if span[0] <= end_s and start_s <= span[1]]
        [(start_s, end_s)] = joined([(start_s, end_s), *beside])
        blind.append(replace(each, stretch=each.stretch._replace(start_s=start_s, end_s=end_s)))
    watched_s = without(recorded_s, [each.stretch[:2] for each in blind])
    return replace(
        result, problems=problems, recorded_s=recorded_s, watched_s=watched_s, blind=blind
    )

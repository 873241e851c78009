"""A recording tells its time more than once. Where the tellings differ, one clock is wrong."""

from datetime import datetime, timedelta

from ingest.problems import Problem

#: A sonar names a file a few seconds before its first frame, and stamps frames a little apart.
MOST_APART = timedelta(minutes=2)
#: A DIDSON that records only on motion may wait this long for its first frame.
LONGEST_WAIT = timedelta(minutes=58)


def clock_problems(
    start: datetime, others: dict[str, datetime | None], may_wait: bool = False
) -> list[Problem]:
    """Compare the first frame's time with each of `others`, which are keyed by what they are."""
    problems = []
    most_behind = LONGEST_WAIT if may_wait else MOST_APART
    for clock, time in others.items():
        if time is None or -most_behind <= time - start <= MOST_APART:
            continue
        minutes = abs(time - start) / timedelta(minutes=1)
        apart = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.1f} hours"
        why = (
            f"the clocks disagree by {apart}: the first frame is stamped {start:%Y-%m-%d %H:%M:%S}"
            f", but {clock} says {time:%Y-%m-%d %H:%M:%S}; the frame's stamp was used, so check "
            "the sonar's clock"
        )
        problems.append(Problem(None, why))
    return problems

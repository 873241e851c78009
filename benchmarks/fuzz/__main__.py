"""Damage valid files and feed them to the readers, for a set time. Needs Linux or macOS.

A reading with finite numbers and a clear refusal are the only right outcomes. Any other
exception, a slow case or a large allocation is a finding, and makes the exit status 1.
"""

import argparse
import itertools
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import NoReturn, get_args

from benchmarks.fuzz.cases import USUAL_OPTIONS, Case, draw_case
from benchmarks.fuzz.samples import Family, samples
from benchmarks.fuzz.trials import Trials

#: Of processor time, so that a busy machine makes no findings.
CASE_SECONDS = 2
CASE_BYTES = 100 * 2**20
PROCESS_BYTES = 3 * 2**30


class TooSlow(BaseException):
    """Not an Exception, which a reader might take for damage."""


def _interrupt(*_: object) -> NoReturn:
    raise TooSlow(f"over {CASE_SECONDS} s")


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def _run_within_bounds(case: Case, trials: Trials) -> str:
    before = _peak_bytes()
    signal.setitimer(signal.ITIMER_PROF, CASE_SECONDS)
    try:
        outcome = case.run(trials)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if (grown := _peak_bytes() - before) > CASE_BYTES:
        raise MemoryError(f"the peak of memory rose by {grown >> 20} MB")
    return outcome


def _place(error: BaseException) -> str:
    """The kind of error and the project's last line before it, which tell findings apart."""
    root = Path(__file__).parents[2]
    ours = [
        f"{Path(frame.filename).relative_to(root)}:{frame.lineno}"
        for frame in traceback.extract_tb(error.__traceback__)
        if any(
            Path(frame.filename).is_relative_to(root / p) for p in ("ingest", "mixture", "station")
        )
    ]
    return f"{type(error).__name__} at {ours[-1]}" if ours else repr(error)


def fuzz(scratch: Path, seed: int, seconds: float, family: Family | None, only: int | None) -> int:
    """Print each finding when it is first met, and return how many there were."""
    valid = samples(scratch)
    trials = Trials(scratch)
    # Libraries load on first use, which must not count against a case.
    for sample in valid:
        Case(sample, USUAL_OPTIONS, sample.family in ("archive", "pack")).run(trials)
    outcomes: Counter[str] = Counter()
    findings: Counter[str] = Counter()
    started = time.monotonic()
    for number in itertools.count() if only is None else [only]:
        case = draw_case(valid, seed, number, family)
        try:
            outcomes[_run_within_bounds(case, trials)] += 1
        except (Exception, TooSlow) as error:
            if only is not None:
                print(case.file.name, case.options, case.file.content[:4000], sep="\n")
                raise
            outcomes["failed"] += 1
            findings[place := _place(error)] += 1
            if findings[place] == 1:
                print(f"--case {number} ({case.file.name[:40]!r}): {place}: {str(error)[:120]!r}")
        if time.monotonic() - started > seconds:
            break
    print(
        f"seed {seed}: {outcomes.total():,} cases in {time.monotonic() - started:.0f} s "
        f"({', '.join(f'{n:,} {what}' for what, n in outcomes.most_common())}), "
        f"{len(findings)} findings"
    )
    return len(findings)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--family", choices=get_args(Family), help="damage only files of this sort")
    parser.add_argument("--case", type=int, help="run this case alone, and show its traceback")
    given = parser.parse_args()
    signal.signal(signal.SIGPROF, _interrupt)
    if sys.platform == "linux":
        # A runaway allocation fails here instead of exhausting the machine.
        resource.setrlimit(resource.RLIMIT_DATA, (PROCESS_BYTES, PROCESS_BYTES))
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(bool(fuzz(Path(scratch), given.seed, given.seconds, given.family, given.case)))


if __name__ == "__main__":
    main()

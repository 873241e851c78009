"""Which of a bank's range strata a recording watched, going by its file's name and folder."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

from ingest.names import words
from station.pipeline.observations import BankRecording

_WINDOW = re.compile(r"(near|far|inshore|offshore|mid)(shore|field|range)?$|(strat(um|a)\d)")


def stratum_of(path: str, strata: Sequence[str]) -> str | None:
    """The one stratum that the path names; the file's own name is tried before its folders."""
    for piece in reversed(re.split(r"[\\/]", path)):
        said = words(piece)
        runs = {"".join(said[at : at + n]) for at in range(len(said)) for n in (1, 2, 3)}
        named = [stratum for stratum in strata if "".join(words(stratum)) in runs]
        if len(named) == 1:
            return named[0]
    return None


def banks_that_seem_stratified(recordings: Iterable[BankRecording]) -> frozenset[str]:
    """Banks whose recordings of one day are named for different windows, such as near and far."""
    windows: dict[tuple[str, date], set[str]] = defaultdict(set)
    for bank, recording in recordings:
        for said in (words(piece) for piece in re.split(r"[\\/]", recording.path)[-2:]):
            for word in [*said, *map("".join, pairwise(said))]:
                if found := _WINDOW.search(word):
                    windows[bank, recording.start.date()].add(found[1] or found[3])
    return frozenset(bank for (bank, _), named in windows.items() if len(named) > 1)

"""Keeping the interpreter's own pauses short, so that polls are answered behind heavy work."""

import gc
import sys
import time
from collections.abc import Mapping

_THAW_EVERY_S = 600


def shorten_pauses() -> None:
    """Call it once the service is loaded."""
    # A poll takes the interpreter several times, and waits this long each time behind a fit.
    sys.setswitchinterval(0.0002)
    # A command collects seldom and at length. A service must do so often and briefly.
    gc.set_threshold(1000)
    gc.callbacks.append(_SkipSurvivors())
    # The program itself is most of what a collection would walk, and nobody is waiting yet.
    gc.collect()


class _SkipSurvivors:
    """A full collection stops every thread while it walks all the cached seasons.

    So what survives one is left out of the next, except for one every ten minutes.
    """

    def __init__(self) -> None:
        self._thawed_at = time.monotonic()

    def __call__(self, phase: str, collection: Mapping[str, int]) -> None:
        if collection["generation"] < 2:
            return
        if phase == "stop":
            gc.freeze()
        elif time.monotonic() - self._thawed_at > _THAW_EVERY_S:
            self._thawed_at = time.monotonic()
            gc.unfreeze()

"""Derived results, kept against the version of their inputs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

Result = TypeVar("Result")


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    filled: tuple[Hashable, Any] | None = None


class Cache:
    """Holds the latest result for each key, dropping the least recently used keys."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, version: Hashable, compute: Callable[[], Result]) -> Result:
        """Return the result for this version. Callers who ask at once share one computation."""
        return self.update(key, version, lambda _: compute())

    def update(
        self, key: Hashable, version: Hashable, compute: Callable[[Result | None], Result]
    ) -> Result:
        """As `get`, but `compute` is given the result for another version, if one is held."""
        with self._lock:
            slot = self._slots.get(key) or self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with slot.lock:
            if slot.filled is None or slot.filled[0] != version:
                slot.filled = version, compute(slot.filled[1] if slot.filled else None)
            result: Result = slot.filled[1]
            return result

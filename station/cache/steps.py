"""Run a step, unless it has already been run on the same inputs.

`cache(step, *inputs)` gives what `step(*inputs)` would. A step is a pure function at the top level
of a module, its inputs are plain data, and nobody changes its result. No caller chooses a key.
"""

import json
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, is_dataclass
from datetime import date
from hashlib import blake2b
from pathlib import Path
from typing import Any, Generic, TypeVar, TypeVarTuple

from station.cache.disk import ABSENT, DiskResults
from station.cache.plain_data import StandIn, encode

Inputs = TypeVarTuple("Inputs")
Item = TypeVar("Item")
Result = TypeVar("Result")
Source = TypeVar("Source")
Step = TypeVar("Step", bound=Callable[..., Any])

_MAX_SUBJECTS = 250
_MAX_RESULTS_A_SUBJECT = 400
_SIMPLE = (str, int, float, date, type(None))

# Threads share one interpreter, so each fit that runs slows every other site's poll. With two at
# a time, one long fit does not hold up all the short ones.
_FITTING = threading.BoundedSemaphore(2)

_slow_steps: set[Callable[..., Any]] = set()
#: For each result still in memory, by its id: a hash of the step and the inputs that made it.
_result_keys: dict[int, str] = {}


def cached_on_disk(step: Step) -> Step:
    """Mark a step whose result is worth keeping on disk."""
    _slow_steps.add(step)
    return step


@dataclass(frozen=True)
class Versioned(Generic[Source]):
    """An input that is not plain data, such as stored rows, known by a version that is."""

    source: Source = field(compare=False)
    version: tuple[Any, ...]


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    #: A key and its result. They are replaced together, so they can be read without the lock.
    held: tuple[str | None, Any] = None, None


class _ByDay(dict[date, Any]):
    """A dict of daily results. Unlike a plain dict, it allows the weak reference to track it."""


class Cache:
    """Results in memory and, if a folder is given, the slow ones on disk as well.

    Memory holds one result for each step, subject and set of simple inputs (a species, a day).
    So when a new count changes a step's other inputs, the new result takes the old one's place.
    """

    def __init__(self, folder: str | Path | None = None) -> None:
        self._disk = DiskResults(Path(folder)) if folder else None
        self._subjects: OrderedDict[Hashable, OrderedDict[Hashable, _Slot]] = OrderedDict()
        self._lock = threading.Lock()
        self._subject: tuple[Hashable, ...] = ()

    def __call__(self, step: Callable[[*Inputs], Result], *inputs: *Inputs) -> Result:
        name = _name_of(step)
        key = _hash(name, inputs, _key_of)
        slot = self._slot(step, inputs)
        # Callers who ask at once share one computation.
        with slot.lock:
            if slot.held[0] != key:
                _hold(slot, step, key, self._run(name, step, inputs))
            result: Result = slot.held[1]
            return result

    def kept(self, step: Callable[[*Inputs], Result], *inputs: *Inputs) -> Result | None:
        """Give a step's result if it is in memory or on disk. Never run it, or wait for it."""
        name = _name_of(step)
        key = _hash(name, inputs, _key_of)
        slot = self._slot(step, inputs)
        result: Result
        held_key, result = slot.held
        if held_key == key:
            return result
        if self._disk is None or step not in _slow_steps:
            return None
        result = self._disk.read(_hash(name, inputs, None))
        if result is ABSENT:
            return None
        if slot.lock.acquire(blocking=False):
            try:
                _hold(slot, step, key, result)
            finally:
                slot.lock.release()
        return result

    def each_day(
        self,
        step: Callable[[date, Item, *Inputs], Result],
        days: Mapping[date, Item],
        *inputs: *Inputs,
    ) -> dict[date, Result]:
        """Run `step(day, days[day], *inputs)` for every day. A new count reruns only its day."""
        shared_key = _hash(_name_of(step), inputs, _key_of)
        slot = self._slot(step, inputs)
        with slot.lock:
            held = slot.held[1] if slot.held[0] == shared_key else {}
            kept = {}
            for day, item in days.items():
                item_key = item if isinstance(item, str) else _key_of(item)
                item_key = item_key or _hash("", (item,), _key_of)
                if day in held and held[day][0] == item_key:
                    kept[day] = held[day]
                    continue
                result = step(day, item, *inputs)
                _remember(result, _hash(shared_key, (day, item_key), None))
                kept[day] = item_key, result
            slot.held = shared_key, kept
        results = _ByDay({day: result for day, (_, result) in kept.items()})
        item_keys = [(day.toordinal(), item_key) for day, (item_key, _) in kept.items()]
        _remember(results, _digest(f"{shared_key} {item_keys}"))
        return results

    def know(self, record: object, parts: Iterable[object] = ()) -> None:
        """Hash a large input and its parts once, so that later calls need not hash them again."""
        if _key_of(record) is None:
            for part in parts:
                self.know(part)
            _remember(record, _hash("", (record,), _key_of))

    def about(self, *subject: Hashable) -> "Cache":
        """Return a view of this cache with separate entries for a site, a season or a part of one.

        It changes no key. A season's parts are evicted together with it.
        """
        narrower = self._copy()
        narrower._subject = (*self._subject, subject)
        return narrower

    def passing(self) -> "Cache":
        """Return a cache with the same disk and its own temporary memory, for work done once."""
        temporary = self._copy()
        temporary._subjects = OrderedDict()
        return temporary

    def _copy(self) -> "Cache":
        copied = object.__new__(Cache)
        vars(copied).update(vars(self))
        return copied

    def _slot(self, step: Callable[..., Any], inputs: tuple[Any, ...]) -> _Slot:
        place = step, self._subject[1:], *filter(_is_simple, inputs)
        with self._lock:
            slots = _get_or_create(self._subjects, self._subject[:1], OrderedDict, _MAX_SUBJECTS)
            return _get_or_create(slots, place, _Slot, _MAX_RESULTS_A_SUBJECT)

    def _run(self, name: str, step: Callable[..., Any], inputs: tuple[Any, ...]) -> Any:
        if self._disk is None or step not in _slow_steps:
            return step(*inputs)
        # On disk the inputs are hashed in full, so equal ones match whichever step made them.
        key = _hash(name, inputs, None)
        result = self._disk.read(key)
        if result is ABSENT:
            result = _run_with_limit(step, inputs)
            self._disk.write(key, result)
        return result


def _hold(slot: _Slot, step: Callable[..., Any], key: str, result: object) -> None:
    old_key, old = slot.held
    # A refit often gives the same result. Keeping the old one spares later steps.
    if step in _slow_steps and old_key and _are_equal(result, old):
        result = old
    _remember(result, key)
    slot.held = key, result


def _run_with_limit(step: Callable[..., Any], inputs: tuple[Any, ...]) -> Any:
    # A step that loads rows may call other steps, and must not hold the semaphore they need.
    if any(isinstance(each, Versioned) for each in inputs):
        return step(*inputs)
    with _FITTING:
        return step(*inputs)


def _name_of(step: Callable[..., Any]) -> str:
    name = f"{step.__module__}.{step.__qualname__}"
    if "<" in name or hasattr(step, "__self__"):
        raise TypeError(f"{name} may have inputs that the cache cannot see")
    return name


def _is_simple(value: object) -> bool:
    """Tell whether a value is a scalar or a named tuple of scalars."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return all(isinstance(part, _SIMPLE) for part in value)
    return isinstance(value, _SIMPLE)


def _hash(name: str, inputs: tuple[Any, ...], stand_in: StandIn | None) -> str:
    written = json.dumps([name, encode(inputs, stand_in)], check_circular=False)
    return _digest(written)


def _are_equal(one: object, other: object) -> bool:
    return _hash("", (one,), None) == _hash("", (other,), None)


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=20).hexdigest()


def _key_of(value: object) -> str | None:
    """Look up the key of an earlier step's result, so that it is never hashed in full."""
    return _result_keys.get(id(value))


def _remember(result: object, key: str) -> None:
    is_record = is_dataclass(result) or isinstance(result, _ByDay)
    allows_weakref = is_record and hasattr(result, "__weakref__")
    if allows_weakref and id(result) not in _result_keys:
        _result_keys[id(result)] = key
        weakref.finalize(result, _result_keys.pop, id(result), None).atexit = False


def _get_or_create(
    held: OrderedDict[Hashable, Result], key: Hashable, new: Callable[[], Result], limit: int
) -> Result:
    """Get or make an entry, and drop the least recently used one if there are too many."""
    if key not in held:
        held[key] = new()
    held.move_to_end(key)
    if len(held) > limit:
        held.popitem(last=False)
    return held[key]

"""Write a step's inputs and results as JSON, and read results back.

A number, a text or None stands for itself. Anything else is a list that begins with its kind.
"""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from importlib import import_module
from typing import Any

import numpy as np
from pydantic import BaseModel

#: Gives what to write in a value's place, or None to write the value out.
StandIn = Callable[[object], str | None]

_SCALARS = {str, int, float, bool, type(None)}
_OWN_PACKAGES = ("ingest", "mixture", "station")


def encode(value: Any, stand_in: StandIn | None = None) -> Any:
    """Convert a value to JSON data, leaving out dataclass fields that have `compare=False`."""
    kind = type(value)
    if kind in _SCALARS:
        return value
    name = stand_in(value) if stand_in else None
    if name:
        return ["known as", name]
    if kind is tuple or kind is list:
        return [kind.__name__, _encode_each(value, stand_in)]
    if isinstance(value, date):
        return ["datetime" if isinstance(value, datetime) else "date", value.isoformat()]
    if isinstance(value, Mapping):
        return [
            "dict",
            _encode_each(value.keys(), stand_in),
            _encode_each(value.values(), stand_in),
        ]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return ["array", value.dtype.str, value.shape, b64encode(value.tobytes()).decode()]
    if isinstance(value, BaseModel):
        return ["model", kind.__module__, kind.__qualname__, value.model_dump_json()]
    if is_dataclass(value):
        parts = {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
    elif hasattr(value, "_asdict"):
        parts = value._asdict()
    else:
        raise TypeError(f"a {kind.__name__} is not plain data")
    written = {name: encode(part, stand_in) for name, part in parts.items()}
    return ["record", kind.__module__, kind.__qualname__, written]


def decode(written: Any) -> Any:
    """Rebuild plain values and this program's own records, and nothing else."""
    match written:
        case ["tuple", items]:
            return tuple(_decode_each(items))
        case ["list", items]:
            return _decode_each(items)
        case ["date", text]:
            return date.fromisoformat(text)
        case ["datetime", text]:
            return datetime.fromisoformat(text)
        case ["dict", keys, values]:
            return dict(zip(_decode_each(keys), _decode_each(values), strict=True))
        case ["array", dtype, shape, content]:
            return np.frombuffer(b64decode(content), np.dtype(dtype)).reshape(shape).copy()
        case ["record", module, name, parts]:
            record = _own_record(module, name)
            return record(**{field: decode(part) for field, part in parts.items()})
        case ["model", module, name, text]:
            return _own_model(module, name).model_validate_json(text)
        case list() | dict():
            raise ValueError("this is no result that the cache keeps on disk")
    return written


def _encode_each(values: Iterable[Any], stand_in: StandIn | None) -> Any:
    """Encode a sequence, with short forms for scalars and dates, which are most of the data."""
    items = list(values)
    kinds = set(map(type, items))
    if kinds <= _SCALARS:
        return {"scalars": items}
    if kinds == {date}:
        return {"days": [day.toordinal() for day in items]}
    return [encode(item, stand_in) for item in items]


def _decode_each(items: Any) -> list[Any]:
    if isinstance(items, list):
        return [decode(item) for item in items]
    if "days" in items:
        return list(map(date.fromordinal, items["days"]))
    return list(items["scalars"])


def _own_record(module: str, name: str) -> Any:
    record = _own_class(module, name)
    if not (is_dataclass(record) or hasattr(record, "_fields")):
        raise ValueError(f"{name} is not a record")
    return record


def _own_model(module: str, name: str) -> type[BaseModel]:
    model = _own_class(module, name)
    if not issubclass(model, BaseModel):
        raise ValueError(f"{name} is not a model")
    return model


def _own_class(module: str, name: str) -> type:
    if module.partition(".")[0] not in _OWN_PACKAGES or "__" in module:
        raise ValueError(f"{module} is not part of this program")
    found = getattr(import_module(module), name)
    if not isinstance(found, type):
        raise ValueError(f"{name} is not a record")
    return found

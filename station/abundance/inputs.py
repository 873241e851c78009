"""Define and check the kinds of input that estimators take.

pydantic is imported on the first checked call, so importing this module costs next to nothing.
"""

import datetime
import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, ParamSpec, TypeVar, get_args

Item = TypeVar("Item")
Arguments = ParamSpec("Arguments")
_NUMBERS: Any = (int, float, Real)  # Real admits numpy's scalars


class ImpossibleInput(ValueError):
    """No estimate can come from these inputs. The message names the input and the cause.

    `causes` gives the cause for each input at fault. That is `of`, which then begins the message,
    or those in `naming`, which the message names itself.
    """

    def __init__(
        self, *args: Any, of: str | None = None, naming: Sequence[str] = (), **kwargs: Any
    ) -> None:
        message = str(args[0]) if args else ""
        super().__init__(*([f"{of}: {message}"] if of else args), **kwargs)
        self.causes = dict.fromkeys([of] if of else naming, message)


class _Rule:
    def __call__(self, value: Any) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(self)


@dataclass(frozen=True)
class Between(_Rule):
    """A finite number within these limits. True, false and text are not numbers."""

    low: float
    high: float
    whole: bool = False

    def __call__(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, _NUMBERS):
            raise ValueError("must be a number")
        if not self.low <= value <= self.high:  # NaN fails this too
            low = f"{self.low:,f}".rstrip("0").rstrip(".")
            raise ValueError(f"must be from {low} to {self.high:,.10g}")
        if self.whole and float(value) % 1:
            raise ValueError("must be a whole number")
        return round(float(value)) if self.whole else float(value)


@dataclass(frozen=True)
class _WholeInAStudy(Between):
    """Fish that somebody counted. Only one estimator calling another may pass a fraction."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        whole = Between(math.ceil(self.low), self.high, whole=True)

        def check(value: Any, info: Any) -> float:
            return float(whole(value)) if info.context["as_study"] else self(value)

        return core_schema.with_info_plain_validator_function(check)


class _Text(_Rule):
    def __call__(self, value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("must be text, in quotes")
        if not 0 < len(value.strip()) <= 200 or not value.strip().isprintable():
            raise ValueError("must be 1 to 200 printable characters")
        return value.strip()


class _Flag(_Rule):
    def __call__(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError("must be true or false")
        return value


class _Day(_Rule):
    def __call__(self, value: Any) -> datetime.date:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        try:
            return datetime.date.fromisoformat(value)
        except (TypeError, ValueError):
            raise ValueError("must be a date such as 2024-07-20") from None


@dataclass(frozen=True)
class ListLength:
    """A list with this many items."""

    least: int
    most: int

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        items = handler.generate_schema(get_args(source)[0])
        # Only the first bad item is reported, and listing them all can take a gigabyte.
        return core_schema.list_schema(
            items, min_length=self.least, max_length=self.most, fail_fast=True
        )


Count = Annotated[int, Between(0, 1e9, whole=True)]
PositiveCount = Annotated[int, Between(1, 1e9, whole=True)]
Counted = Annotated[float, _WholeInAStudy(0, 1e9)]
PositiveCounted = Annotated[float, _WholeInAStudy(1e-6, 1e9)]
Amount = Annotated[float, Between(0, 1e9)]
Positive = Annotated[float, Between(1e-6, 1e9)]
Variance = Annotated[float, Between(0, 1e18)]
Time = Annotated[float, Between(-1e6, 1e6)]
Share = Annotated[float, Between(0, 1)]
PositiveShare = Annotated[float, Between(1e-6, 1)]
Alpha = Annotated[float, Between(1e-6, 0.5)]
Millimetres = Annotated[float, Between(1, 3000)]
Year = Annotated[int, Between(1, 10_000, whole=True)]
Replicates = Annotated[int, Between(100, 5_000_000, whole=True)]
Seed = Annotated[int, Between(0, 2**32 - 1, whole=True)]
Text = Annotated[str, _Text()]
Flag = Annotated[bool, _Flag()]
Day = Annotated[datetime.date, _Day()]
Few = Annotated[Sequence[Item], ListLength(1, 60)]
Several = Annotated[Sequence[Item], ListLength(1, 500)]
Rows = Annotated[Sequence[Item], ListLength(1, 200_000)]

_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not an input of this method",
    "unexpected_keyword_argument": "is not a known column",
    "list_type": "must be a list",
    "dataclass_type": "must be a table of named values",
}


def require(
    holds: object, otherwise: str, *, of: str | None = None, naming: Sequence[str] = ()
) -> None:
    if not holds:
        raise ImpossibleInput(otherwise, of=of, naming=naming)


def same_length(**lists: Sized | None) -> None:
    """Refuse lists that should pair up item by item and do not. Absent lists are ignored."""
    lengths = {name: len(items) for name, items in lists.items() if items is not None}
    found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
    require(
        len(set(lengths.values())) <= 1,
        f"lists must be equally long, but {found}",
        naming=list(lengths),
    )


def rectangular(name: str, table: Sequence[Sized], rows: int, columns: int) -> None:
    require(
        len(table) == rows and all(len(row) == columns for row in table),
        f"{name} must have {rows} rows of {columns} values each",
        naming=[name],
    )


def increasing(name: str, values: Sequence[Any]) -> None:
    for position in range(1, len(values)):
        earlier, later = values[position - 1], values[position]
        require(
            earlier < later, f"{name} must increase, but {later} follows {earlier}", naming=[name]
        )


def not_more(name: str, value: float, limit_name: str, limit: float) -> None:
    require(
        value <= limit + 1e-5,  # fractional counts arrive rounded
        f"{name} ({value:,.10g}) cannot be more than {limit_name} ({limit:,.10g})",
        naming=[name],
    )


@dataclass(frozen=True, kw_only=True)
class Located:
    """A record that may know the file and line that it was read from."""

    source: Text | None = None
    line: Count | None = None


def locate(record: Located, index: int) -> str:
    """Where a record came from, for a message."""
    if record.line is None:
        return f"row {index + 1}"
    return f"{record.source}, line {record.line}" if record.source else f"line {record.line}"


def _member(holder: Any, name: str) -> Any:
    return holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)


def _describe(error: Mapping[str, Any], inputs: Mapping[str, Any]) -> tuple[list[str], str]:
    """Give the path to a refused value, from its input's name down, and the cause."""
    path: list[str] = []
    value: Any = inputs
    for step in error["loc"]:
        if isinstance(step, int):
            value = value[step] if isinstance(value, list | tuple) else None
            source, line = _member(value, "source"), _member(value, "line")
            known = isinstance(line, int) and 0 < line < 1e9
            if known and isinstance(source, str) and source.isprintable():
                path.append(source[:200])
            path.append(f"line {line}" if known else f"item {step + 1}")
        elif "[" not in step or not path:  # the rest name branches of a union
            value = _member(value, step)
            path.append(ascii(step[:60])[1:-1])
    cause = _CAUSES.get(error["type"]) or error["msg"].removeprefix("Value error, ")
    given = error["input"]
    shown = isinstance(given, str | float) or (isinstance(given, int) and abs(given) < 1e30)
    got = f" (got {given!a:.40})" if shown else ""
    return path or ["inputs"], f"{cause}{got}"


@functools.cache
def _model(function: Callable[..., Any]) -> Any:
    from pydantic import ConfigDict, create_model

    fields: dict[str, Any] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        default = parameter.default
        if default is parameter.empty:
            # TOML has no null, so a value that may be unknown may be left out.
            default = None if type(None) in get_args(parameter.annotation) else ...
        fields[name] = parameter.annotation, default
    config = ConfigDict(extra="forbid", revalidate_instances="always")
    return create_model(function.__name__, __config__=config, **fields)


def validated(
    function: Callable[..., Any], inputs: Mapping[str, Any], *, as_study: bool = False
) -> dict[str, Any]:
    """Check named inputs against a function's annotations, and return its arguments."""
    from pydantic import ValidationError

    try:
        return dict(_model(function).model_validate(dict(inputs), context={"as_study": as_study}))
    except ValidationError as invalid:
        by_input: dict[Any, list[Any]] = {}
        for error in invalid.errors(include_url=False):
            by_input.setdefault(error["loc"][:1], []).append(error)
        # Where a number or a list will do, both branches complain: keep the one that got further.
        clearest = [
            max(errors, key=lambda e: (len(e["loc"]), e["type"] != "list_type"))
            for errors in list(by_input.values())[:8]
        ]
        messages = []
        causes = {}
        for error in clearest:
            path, cause = _describe(error, inputs)
            messages.append(f"{', '.join(path)}: {cause}")
            causes[path[0]] = messages[-1] if len(path) > 1 else cause
        refusal = ImpossibleInput("; ".join(messages))
        refusal.causes = causes
        raise refusal from None


def checked(function: Callable[Arguments, Item]) -> Callable[Arguments, Item]:
    """Make a function refuse arguments that do not fit its annotations."""
    signature = inspect.signature(function)
    call: Callable[..., Item] = function

    @functools.wraps(function)
    def check_then_call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Item:
        return call(**validated(function, signature.bind(*args, **kwargs).arguments))

    return check_then_call

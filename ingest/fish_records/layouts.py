"""The columns of each kind of table, and the headings that they go by."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ingest.cells import sampled_fish
from ingest.fish_records import cells
from ingest.problems import BadValue, quoted
from ingest.table import Column, header_key

Record = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """A table must have a `needed` column, and a `filled` column can have no blank cell."""

    name: str
    read: cells.CellReader
    also: str = ""
    needed: bool = False
    filled: bool = False

    @property
    def headings(self) -> list[str]:
        return [self.name, *self.also.split()]

    @property
    def keys(self) -> set[str]:
        return set(map(header_key, self.headings))


@dataclass(frozen=True)
class Layout:
    """One estimate takes one value of each column in `alike`, unless it is told otherwise."""

    fields: tuple[Field, ...]
    alike: tuple[str, ...] = ("species", "year")
    settle: Callable[[Record], None] = lambda record: None


def _settle_fish(record: Record) -> None:
    """A recovery that bore a mark but has no tag number is a recapture all the same."""
    recaptured = record.pop("recaptured", None)
    if header_key(record.get("tag", "")) in cells.LOST_TAG:
        del record["tag"]
        record["tag_lost"] = True
    if record["event"] == "recovery" and recaptured is not None:
        if not recaptured and ("tag" in record or record.get("tag_lost")):
            raise BadValue("the fish has a tag, or lost one, but is said not to be a recapture")
        record["tag_lost"] = record.get("tag_lost") or (recaptured and "tag" not in record)


def _settle_history(record: Record) -> None:
    # Program MARK's files give fish that were not released a negative frequency.
    if record.get("count", 0) < 0:
        record.update(count=-record["count"], removed=True)


def _settle_code(record: Record) -> None:
    # Left alone, such a code would match no release, and its fish would pass for another brood's.
    if re.fullmatch(r"\d{4}([-/.]\d\d?){2}|(\d\d?[-/.]){2}\d{4}", record["code"]):
        raise BadValue(
            f"a spreadsheet has made the tag code a date, {quoted(record['code'])}; "
            "enter the column again as text"
        )


_DATE = "sample_date survey_date recovery_date day"
_PLACE = Field("place", cells.label, "location section tributary reach site area mile")
_SEX = Field("sex", sampled_fish.sex, " ".join(sampled_fish.SEX_HEADINGS))
_BESIDE_SEX = (
    Field("age", sampled_fish.age, " ".join(sampled_fish.AGE_HEADINGS)),
    Field("length_mm", sampled_fish.length, " ".join(sampled_fish.LENGTH_HEADINGS)),
    Field("date", Column.date, _DATE),
    _PLACE,
)
_CODE = Field("code", cells.label, "tag_code cwt_code cwt tag", needed=True, filled=True)

LAYOUTS = {
    "fish": Layout(
        (
            Field("event", cells.event, needed=True, filled=True),
            Field("tag", cells.tag, "tag_number tag_no tag_num tag_id", needed=True),
            Field("tag_lost", cells.flag, "lost_tag"),
            Field("recaptured", cells.flag, "recapture recap marked secondary_mark"),
            _SEX,
            *_BESIDE_SEX,
        ),
        settle=_settle_fish,
    ),
    "carcasses": Layout(
        (replace(_SEX, needed=True), *_BESIDE_SEX),
        ("species", "year", "river"),
    ),
    "histories": Layout(
        (
            Field("history", cells.history, "capture_history ch", needed=True, filled=True),
            Field("count", Column.whole, "frequency freq fish n", filled=True),
            Field("group", cells.label, "sex", filled=True),
            Field("removed", cells.flag, "not_released"),
            Field("length_mm", sampled_fish.length, " ".join(sampled_fish.LENGTH_HEADINGS)),
            Field("decay", Column.whole),
        ),
        settle=_settle_history,
    ),
    "counts": Layout(
        (
            Field("date", Column.date, _DATE, needed=True, filled=True),
            Field("live", Column.whole, "live_count live_fish alive count fish", needed=True),
            Field("dead", Column.whole, "dead_count dead_fish carcasses"),
            Field("place", cells.label, _PLACE.also, filled=True),
            Field("carcasses_to_date", Column.number, "cumulative_carcasses"),
        ),
        ("species",),
    ),
    "recoveries": Layout(
        (
            _CODE,
            Field("date", Column.date, _DATE, needed=True, filled=True),
            Field("stratum", cells.label, "fishery", needed=True, filled=True),
            Field("random", cells.flag, filled=True),
        ),
        (),
        _settle_code,
    ),
    "releases": Layout(
        (_CODE, Field("date", Column.date, "release_date")), ("broodyear",), _settle_code
    ),
    "strata": Layout(
        (
            Field("name", cells.label, "stratum fishery", needed=True, filled=True),
            Field("H", Column.number, "harvest catch", needed=True, filled=True),
            Field("var_H", Column.number, "harvest_variance catch_variance"),
            Field("n", Column.whole, "inspected sampled", needed=True, filled=True),
            Field("clipped", Column.whole),
            Field("heads", Column.whole),
            Field("tags_detected", Column.whole),
            Field("tags_decoded", Column.whole),
            Field("year", Column.whole),
        ),
        ("species",),
    ),
}

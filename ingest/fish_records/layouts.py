"""Define the columns of each kind of study table, and their accepted headings."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ingest.cells import sampled_fish
from ingest.fish_records import cells
from ingest.problems import BadValue, quoted
from ingest.table import Column, header_key

StudyRecord = dict[str, Any]


@dataclass(frozen=True)
class ColumnSpec:
    """One column. A `needed` one must be present, and a `filled` one can have no blank cell."""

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
class TableLayout:
    """One kind of table. By default, the rows used must agree in each column in `alike`."""

    fields: tuple[ColumnSpec, ...]
    alike: tuple[str, ...] = ("species", "year")
    settle: Callable[[StudyRecord], None] = lambda record: None


def _complete_fish(record: StudyRecord) -> None:
    """Complete a fish's record. A marked fish without a tag number is still a recapture."""
    recaptured = record.pop("recaptured", None)
    if header_key(record.get("tag", "")) in cells.LOST_TAG:
        del record["tag"]
        record["tag_lost"] = True
    if record["event"] == "recovery" and recaptured is not None:
        if not recaptured and ("tag" in record or record.get("tag_lost")):
            raise BadValue("the fish has a tag, or lost one, but is said not to be a recapture")
        record["tag_lost"] = record.get("tag_lost") or (recaptured and "tag" not in record)


def _complete_history(record: StudyRecord) -> None:
    # Program MARK's files give fish that were not released a negative frequency.
    if record.get("count", 0) < 0:
        record.update(count=-record["count"], removed=True)


def _complete_code(record: StudyRecord) -> None:
    # Left alone, such a code would match no release, and its fish would pass for another brood's.
    if re.fullmatch(r"\d{4}([-/.]\d\d?){2}|(\d\d?[-/.]){2}\d{4}", record["code"]):
        raise BadValue(
            f"a spreadsheet has made the tag code a date, {quoted(record['code'])}; "
            "enter the column again as text"
        )


_DATE = "sample_date survey_date recovery_date day"
_PLACE = ColumnSpec("place", cells.label, "location section tributary reach site area mile")
_SEX = ColumnSpec("sex", sampled_fish.sex, " ".join(sampled_fish.SEX_HEADINGS))
_BESIDE_SEX = (
    ColumnSpec("age", sampled_fish.age, " ".join(sampled_fish.AGE_HEADINGS)),
    ColumnSpec("length_mm", sampled_fish.length, " ".join(sampled_fish.LENGTH_HEADINGS)),
    ColumnSpec("date", Column.date, _DATE),
    _PLACE,
)
_CODE = ColumnSpec("code", cells.label, "tag_code cwt_code cwt tag", needed=True, filled=True)

LAYOUTS = {
    "fish": TableLayout(
        (
            ColumnSpec("event", cells.event, needed=True, filled=True),
            ColumnSpec("tag", cells.tag, "tag_number tag_no tag_num tag_id", needed=True),
            ColumnSpec("tag_lost", cells.flag, "lost_tag"),
            ColumnSpec("recaptured", cells.flag, "recapture recap marked secondary_mark"),
            _SEX,
            *_BESIDE_SEX,
        ),
        settle=_complete_fish,
    ),
    "carcasses": TableLayout(
        (replace(_SEX, needed=True), *_BESIDE_SEX),
        ("species", "year", "river"),
    ),
    "histories": TableLayout(
        (
            ColumnSpec("history", cells.history, "capture_history ch", needed=True, filled=True),
            ColumnSpec("count", Column.whole, "frequency freq fish n", filled=True),
            ColumnSpec("group", cells.label, "sex", filled=True),
            ColumnSpec("removed", cells.flag, "not_released"),
            ColumnSpec("length_mm", sampled_fish.length, " ".join(sampled_fish.LENGTH_HEADINGS)),
            ColumnSpec("decay", Column.whole),
        ),
        settle=_complete_history,
    ),
    "counts": TableLayout(
        (
            ColumnSpec("date", Column.date, _DATE, needed=True, filled=True),
            ColumnSpec("live", Column.whole, "live_count live_fish alive count fish", needed=True),
            ColumnSpec("dead", Column.whole, "dead_count dead_fish carcasses"),
            ColumnSpec("place", cells.label, _PLACE.also, filled=True),
            ColumnSpec("carcasses_to_date", Column.number, "cumulative_carcasses"),
        ),
        ("species",),
    ),
    "recoveries": TableLayout(
        (
            _CODE,
            ColumnSpec("date", Column.date, _DATE, needed=True, filled=True),
            ColumnSpec("stratum", cells.label, "fishery", needed=True, filled=True),
            ColumnSpec("random", cells.flag, filled=True),
        ),
        (),
        _complete_code,
    ),
    "releases": TableLayout(
        (_CODE, ColumnSpec("date", Column.date, "release_date")), ("broodyear",), _complete_code
    ),
    "strata": TableLayout(
        (
            ColumnSpec("name", cells.label, "stratum fishery", needed=True, filled=True),
            ColumnSpec("H", Column.number, "harvest catch", needed=True, filled=True),
            ColumnSpec("var_H", Column.number, "harvest_variance catch_variance"),
            ColumnSpec("n", Column.whole, "inspected sampled", needed=True, filled=True),
            ColumnSpec("clipped", Column.whole),
            ColumnSpec("heads", Column.whole),
            ColumnSpec("tags_detected", Column.whole),
            ColumnSpec("tags_decoded", Column.whole),
            ColumnSpec("year", Column.whole),
        ),
        ("species",),
    ),
}

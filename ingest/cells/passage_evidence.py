"""Whether a table of dates and fish is passage, rather than a catch or a sample."""

from collections.abc import Iterable
from datetime import date
from itertools import pairwise

from ingest.cells.doubts import is_harmless
from ingest.names import path_parts, words
from ingest.problems import Fault, Unrecognised, quoted
from ingest.remedies import option, worded
from ingest.table import Column, Table

_PASSAGE = {
    *("passage", "passed", "escapement", "weir", "tower", "ladder", "fishway", "dam", "sonar"),
    *("video", "upstream", "up", "daily", "direction"),
}
_SAMPLING = {
    *("netting", "gillnet", "seine", "tangle", "mesh", "cpue", "catch", "caught", "harvest"),
    *("creel", "angler", "anglers", "redd", "redds", "stocked", "stocking", "broodstock"),
    *("electrofishing", "smolt", "smolts", "fry", "tagged", "tagging"),
}


def check_is_passage(table: Table, days: Iterable[date]) -> None:
    """Raise `Unrecognised` unless its words, or its run of days, show a table to be passage."""
    if table.options.kind == "daily_passage":
        return
    sheet = table.sheet
    names = [sheet.name or "", path_parts(sheet.file_name)[-1]]
    names += [cell for row in table.titles for cell in row.cells]
    in_names = {word for name in names for word in words(name)}
    columns = [Column(table, index) for index in range(len(table.keys))]
    headings = [column.name for column in columns if column.key != "ignore"]
    in_headings = {word for heading in headings for word in words(heading)}
    if (in_names | in_headings) & _PASSAGE or {"method", "direction"} & set(table.used.values()):
        return
    gaps = [(later - day).days for day, later in pairwise(sorted(set(days)))]
    is_daily = 2 * gaps.count(1) >= len(gaps)
    accounted = {*table.used, *table.redundant}
    unread = [c for c in columns if c.index not in accounted and c.name and not is_harmless(c)]
    signs = in_names & {*_SAMPLING, "sample", "samples", "sampling"}
    if not is_daily:
        remarks = {cell for c in columns if c.index not in accounted for cell in c.cells}
        signs |= {word for remark in remarks for word in words(remark)} & _SAMPLING
    signs |= in_headings & {"cpue", "mesh", "gillnet", "seine", "netting"}
    if signs:
        why = f"it speaks of {quoted(min(signs))}"
    elif unread and set(table.used.values()) == {"date", "total"}:
        why = f"its total may be of {', '.join(quoted(c.name) for c in unread[:40])}"
    elif unread and not is_daily and "count" not in in_headings:
        why = f"it skips days, and also has {', '.join(quoted(c.name) for c in unread[:40])}"
    else:
        return
    raise Unrecognised(
        Fault.of(
            "passage_unproven",
            f"nothing shows that these fish are a day's passage: {why}",
            worded("If they are, say so with ", option("kind", "daily_passage")),
            joined_by=". ",
        ),
        table.header.line,
    )

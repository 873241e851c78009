"""Read a roster, which has a row a day, a column a shift, and the observers' names in its cells."""

import re
from datetime import date

from ingest.cells.headings import DATE, RowDates
from ingest.files.names import path_parts, words
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Reading, Unreadable, quoted
from ingest.records import ROSTER, ShiftNote
from ingest.remedies import build_remedy, column_meaning
from ingest.table import Column, Row, Sheet, Table, header_key, top_keys

_NUMBERED = re.compile(r"(?:s|no)?(\d\d?)(?:st|nd|rd|th)?")
_FILLERS = re.compile(r"shift|(?:observer|obs|crew|technician|tech|name|initial)(?:s(?!hift))?")
_IN_LETTERS = {
    **{"i": 1, "ii": 2, "iii": 3, "iv": 4},
    **{"one": 1, "two": 2, "three": 3, "four": 4},
    **{"first": 1, "second": 2, "third": 3, "fourth": 4},
    **{"a": 1, "b": 2, "c": 3, "d": 4},
}
_CLOCK = r"(\d\d?)(?:[:.]?(\d\d))?(?::00)?\s*(?:([ap])\.?m?\.?|h|hrs?)?"
_HOURS = re.compile(rf"(?<![\d:]){_CLOCK}(?:\s*(?:-|\u2013|\u2014|to)\s*{_CLOCK})?(?![\d:])")
#: An hour that a shift of each name is sure to hold. A night may begin a day or end it.
_HOUR_WITHIN = {"graveyard": 3, "grave": 3, "midnight": 3, "morning": 7, "day": 12, "midday": 12}
_HOUR_WITHIN |= {"am": 7, "afternoon": 15, "pm": 19, "swing": 19, "evening": 19}
_NIGHT = "night"
#: What a cell says of a shift that nobody worked.
_NOBODY = frozenset({"off", "x", "tbd", "tba", "nocount", "nocrew", "nobody", "noone", "open"})
#: A table of the same shape may hold the weather or the water, which its words give away.
_CONDITIONS = frozenset(
    {"weather", "clarity", "visibility", "wind", "yes", "no", "y", "n", "true", "false", "ok"}
    | {"clear", "cloudy", "overcast", "sun", "sunny", "rain", "showers", "fog", "snow", "calm"}
    | {"excellent", "good", "fair", "poor", "unobservable", "muddy", "turbid", "high", "low"}
)
_USUAL_SHIFTS = 3


def read_roster(sheet: Sheet, options: ReadOptions) -> Reading[ShiftNote] | None:
    """Read each shift's observer; None where the sheet is not a roster."""
    for index, keys in enumerate(top_keys(sheet, options)):
        if set(keys).isdisjoint(DATE):
            continue
        table = Table(sheet, index, options)
        dates = table.columns(*DATE)[0]
        others = [Column(table, at) for at in range(len(keys)) if at != dates.index]
        headed = [column for column in others if _heads_a_shift(column)]
        if _holds_names(headed) and not _is_called_conditions(sheet):
            return _read(table, dates.used_as("date"), _shift_numbers(headed, table))
    return None


def _heads_a_shift(column: Column) -> bool:
    if column.key == "day" and _holds_days(column):
        return False
    has_hours = _first_hour(column) is not None
    return has_hours or _number(column) is not None or _shift_name(column) is not None


def _holds_days(column: Column) -> bool:
    """Tell the day of the week or of the season from the day shift."""
    weekday = re.compile(r"\d+|(mo|tu|we|th|fr|sa|su)(n|e|es|d|dnes|u|ur|urs|i|t|tur)?(day)?")
    keys = [header_key(cell) for cell in column.cells if cell]
    return all(weekday.fullmatch(key) or key in ("m", "t", "w", "f", "s") for key in keys)


def _holds_names(columns: list[Column]) -> bool:
    """Say whether most of what these columns hold are names, and not figures or conditions."""
    says_shift = any(_FILLERS.search(column.key) for column in columns)
    if len(columns) < 2 and not (says_shift and _number(columns[0]) == 1):
        return False
    cells = [text for each in columns for row in each.table.rows if (text := _text(each, row))]
    names = [cell for cell in cells if _is_name(cell) and _CONDITIONS.isdisjoint(words(cell))]
    return 2 * len(names) > len(cells)


def _is_called_conditions(sheet: Sheet) -> bool:
    name = sheet.name or path_parts(sheet.file_name)[-1]
    return not {"weather", "clarity", "visibility", "wind"}.isdisjoint(words(name))


def _is_name(text: str) -> bool:
    return text.lstrip("(")[:1].isalpha()


def _text(column: Column, row: Row) -> str | None:
    text = column.text(row)
    if text is None or not header_key(text) or header_key(text) in _NOBODY:
        return None
    return " ".join(text.split())


def _heading(column: Column) -> str:
    """Give a heading as it was written, or else the meaning that it was given."""
    return column.key if column.is_explained else column.name.casefold()


def _label(column: Column) -> str:
    """Give a heading's key without its hours, or words such as "shift"."""
    heading = re.sub(r"\(.*\)", "", _heading(column))
    heading = _HOURS.sub(lambda found: "" if found[4] else found[0], heading)
    return _FILLERS.sub("", header_key(heading))


def _number(column: Column) -> int | None:
    label = _label(column)
    # "Observer 2" alone is a second person, and not a second shift.
    if _FILLERS.search(column.key) and "shift" not in column.key:
        return None
    if found := _NUMBERED.fullmatch(label):
        return int(found[1])
    return _IN_LETTERS.get(label)


def _shift_name(column: Column) -> str | None:
    label = _label(column).removesuffix("s")
    return label if label in (*_HOUR_WITHIN, _NIGHT) else None


def _first_hour(column: Column) -> int | None:
    """Read the hour at which a heading such as "0800-1600" or "4 pm" says its shift starts."""
    for found in _HOURS.finditer(_heading(column)):
        hour, minutes, half_of_day, end = found.groups()[:4]
        if minutes is None and half_of_day is None and end is None:
            continue
        if half_of_day:
            return int(hour) % 12 + (12 if half_of_day == "p" else 0)
        return int(hour) % 24
    return None


def _shift_numbers(columns: list[Column], table: Table) -> dict[int, Column]:
    """Match each column with one of the site's shifts, or ask which it is."""
    first, last = table.options.counting_hours
    hours = table.options.hours_per_shift or (last - first) // max(len(columns), _USUAL_SHIFTS)
    starts = list(range(first, last, max(hours, 1)))
    shifts: dict[int, Column] = {}
    for column in columns:
        number = _shift_of(column, starts, is_leftmost=column is columns[0])
        if number is None or not 1 <= number <= len(starts) or number in shifts:
            listed = ", ".join(f"{start:02}:00" for start in starts)
            raise Unreadable(
                Fault.of(
                    "shift_unclear",
                    f"column {quoted(column.name)} of this roster is not plainly a shift of its "
                    f"own; the shifts start at {listed}",
                    build_remedy(
                        "say which shift each column is, as with ",
                        column_meaning(column.name, "shift 1"),
                        ", or leave it out with ",
                        column_meaning(column.name, "ignore"),
                    ),
                ),
                table.header.line,
            )
        shifts[number] = column.used_as(f"shift {number}")
    return shifts


def _shift_of(column: Column, starts: list[int], *, is_leftmost: bool) -> int | None:
    """Go by a heading's hours, or else its number, or else its name."""
    hour = _first_hour(column)
    if hour is not None:
        return starts.index(hour) + 1 if hour in starts else None
    name = _shift_name(column)
    if name is None:
        return _number(column)
    if name == _NIGHT:
        return 1 if is_leftmost else len(starts)
    return sum(start <= _HOUR_WITHIN[name] for start in starts)


def _read(table: Table, dates: Column, shifts: dict[int, Column]) -> Reading[ShiftNote]:
    reading: Reading[ShiftNote] = Reading(ROSTER)
    days = RowDates(table, dates)
    by_shift: dict[tuple[date, int], list[ShiftNote]] = {}
    for row in table.rows:
        with reading.problems_at(row.line):
            table.check_whole(row)
            names = {number: _text(column, row) for number, column in shifts.items()}
            if not any(names.values()):
                continue
            day = days.day(row)
            if day is None:
                raise BadValue("the row has no date; type it in")
            for number, name in names.items():
                if name and _is_name(name):
                    note = ShiftNote(day, number, row.line, observer=name)
                    by_shift.setdefault((day, number), []).append(note)
                elif name:
                    heading = quoted(shifts[number].name)
                    reading.report(row.line, f"column {heading}: {quoted(name)} is not a name")
    for _, (first, *others) in sorted(by_shift.items()):
        differing = [other for other in others if other.observer != first.observer]
        for other in differing:
            reading.report(
                other.line,
                f"shift {first.shift} of {first.day} has another observer on line {first.line}; "
                "neither was used, so correct or remove one",
            )
        if not differing:
            reading.add(first)
    return reading

"""Messages are written for the command line. On a page they name its fields instead."""

import re

#: The label of the field that gives each option of an import.
FIELDS = {
    "year": "Year",
    "bank": "Bank",
    "species": "Species",
    "date_order": "Dates",
    "decimal": "Decimals",
    "length_unit": "Lengths",
    "repeated": "Two values for a date",
    "year_from": "If years differ, trust",
    "stamps": "A row's time is its count's",
    "unlisted": "A day without a fish logged is",
    "minutes": "Minutes in a recording",
    "metres_per_pixel": "Metres per pixel of a video",
    "river": "This river is called",
    "sheet": "Sheet",
    "kind": "Kind of table",
    "column": "What headings mean",
    "strict": "Refuse a file with any problem",
    "force": "Import anyway",
    "excerpt": "Only some rows: delete none",
    "dry_run": "Always preview",
    "site": "Site",
    "preset": "Preset",
}
DATE_ORDERS = {"mdy": "month first", "dmy": "day first"}

_COMMANDS = (
    (r"`station site set [^`]*--column[^`]*`", "--column"),
    (r"`station site set[^`]*`", "the site's Settings page"),
    (r"`station (site add|token|user)[^`]*`", "the Admin page"),
    (r"`station imports[^`]*`", "the Imports page"),
    (r"(?<=use )station estimate", "the Studies page"),
    (r"`station counts[^`]*`", "the day's page"),
)
_OPTION = re.compile(r"(?<![^\s(`])`?--([a-z]+(?:-[a-z]+)*)(?![\w./-]\w)`?(?: (mdy|dmy)\b)?")


def for_a_page(message: str) -> str:
    """Name fields and pages, in place of options and commands.

    >>> for_a_page("the date has no year; give it with --year")
    'the date has no year; give it with “Year”'
    """
    for command, place in _COMMANDS:
        message = re.sub(command, place, message)
    return _OPTION.sub(_field, message)


def _field(option: re.Match[str]) -> str:
    label = FIELDS.get(option[1].replace("-", "_"))
    if label is None:
        return option[0]
    if option[2]:
        return f"“{label}” {DATE_ORDERS[option[2]]}"
    return f"“{label}”"

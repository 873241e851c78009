"""Build advice about an import's options, worded for the command line and for web pages."""

from collections.abc import Sequence

from ingest.options import REPEATABLE
from ingest.problems import Fault, Hint, Problem, Remedy

#: The label of the field that gives each option of an import.
OPTION_LABELS = {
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
    "value": "What codes mean",
    "where": "Only rows where",
    "lacking_recordings": "Recordings that a sonar table lacks",
    "strict": "Refuse a file with any problem",
    "force": "Import anyway",
    "excerpt": "Only some rows: delete none",
    "dry_run": "Always preview",
    "site": "Site",
    "preset": "Preset",
}
DATE_ORDERS = {"mdy": "month first", "dmy": "day first"}
_SWITCHES = {"strict", "force", "excerpt", "dry_run"}


def option_label(name: str) -> str:
    """Name an option's field as a page shows it."""
    return f"“{OPTION_LABELS[name]}”"


def option(name: str, *values: str) -> Remedy:
    """Name an option, with the values to choose from if they are known.

    >>> either = option("date_order", "dmy", "mdy")
    >>> either.by_command, either.on_a_page
    ('--date-order dmy or mdy', '“Dates” day first or month first')
    """
    flag = "--" + name.replace("_", "-")
    if not values:
        return Remedy(flag, option_label(name), (Hint(name, True if name in _SWITCHES else None),))
    shown = [DATE_ORDERS.get(value, value.replace("_", " ")) for value in values]
    return Remedy(
        f"{flag} {_either(list(values))}",
        f"{option_label(name)} {_either(shown)}",
        tuple(Hint(name, value) for value in values),
    )


def without_option(name: str) -> Remedy:
    """Advise taking away an option that was given."""
    flag = option(name).by_command
    return Remedy(f"leave {flag} out", f"leave {option_label(name)} blank", (Hint(name, False),))


def column_meaning(heading: str, *meanings: str) -> Remedy:
    """Name the option that says what a heading means, with the meanings to choose from."""
    return setting_of("column", *(f"{heading}={meaning}" for meaning in meanings))


def code_meaning(heading: str, code: str, *meanings: str) -> Remedy:
    """Name the option that says what a code means, with the meanings to choose from."""
    return setting_of("value", *(f"{heading}:{code}={meaning}" for meaning in meanings))


def setting_of(name: str, *values: str) -> Remedy:
    """Name `column`, `value` or `where`, with the words to choose from in quotes."""
    listed = _either([f'"{value}"' for value in values])
    hints = tuple(Hint(name, value) for value in values)
    return Remedy(f"--{name} {listed}", f"{option_label(name)} {listed}", hints)


def one_of(hints: Sequence[Hint]) -> Remedy:
    """Word hints that have values as alternatives.

    >>> one_of([Hint("repeated", "sum"), Hint("where", "gear=net")]).by_command
    '--repeated sum, which adds the rows of a date, or --where "gear=net"'
    """
    parts: list[str | Remedy] = []
    for name in dict.fromkeys(hint.option for hint in hints):
        values = [str(hint.value) for hint in hints if hint.option == name]
        if parts:
            parts.append(", or ")
        worded = setting_of if name in REPEATABLE else option
        parts.append(worded(name, *values))
        if (name, values) == ("repeated", ["sum"]):
            parts.append(", which adds the rows of a date")
    return build_remedy(*parts)


def on_settings_page(advice: str, arguments: str = "") -> Remedy:
    """Advise a change to a site's settings."""
    rest = f" {arguments}" if arguments else ""
    return Remedy(
        f"{advice} with `station site set{rest}`", f"{advice} on the site's Settings page"
    )


def build_remedy(*parts: str | Remedy) -> Remedy:
    """Join words that suit everyone, and those that differ, into one remedy.

    >>> build_remedy("give it with ", option("year")).on_a_page
    'give it with “Year”'
    """
    pieces = [Remedy(part, part) if isinstance(part, str) else part for part in parts]
    return Remedy(
        "".join(piece.by_command for piece in pieces),
        "".join(piece.on_a_page for piece in pieces),
        tuple(hint for piece in pieces for hint in piece.hints),
    )


def overridden(guard: str, objection: Fault) -> Problem:
    """Say which check the user overrode."""
    said = f"overrode the {guard} guard"
    fault = Fault.of(
        "guard_overridden",
        f"--force {said}: {objection.by_command}",
        cause_on_a_page=f"{option_label('force')} {said}: {objection.on_a_page}",
    )
    return Problem.of(None, fault)


def _either(words: list[str]) -> str:
    if len(words) == 1:
        return words[0]
    return f"{', '.join(words[:-1])} or {words[-1]}"

"""Telling an unread column that could change the number from one that could not."""

from ingest.cells.meanings import IGNORE
from ingest.cells.row_marks import way_in
from ingest.names import named_in, words
from ingest.table import Column, header_key
from ingest.table.columns import is_missing

_HARMLESS = {
    *("cum", "cumul", "cumulative", "running", "percent", "pct", "share", "proportion"),
    *("temp", "temperature", "level", "height", "depth", "flow", "discharge", "gauge", "gage"),
    *("wind", "weather", "air", "water", "turbidity", "var", "variance", "se", "sd", "cv"),
    *("comment", "comments", "note", "notes", "remarks", "observer", "initials", "crew"),
}
_OF_A_COUNT = {
    *("direction", "dir", "up", "down", "upstream", "downstream", "ds", "us", "dn", "fallback"),
    *("min", "mins", "minute", "minutes", "duration", "effort", "hours", "hrs", "seconds"),
    *("est", "estimate", "estimated", "interp", "interpolated", "interpolation", "imputed"),
    *("filled", "flag", "partial", "incomplete", "valid", "expansion", "multiplier"),
    *("dead", "mort", "morts", "mortality", "mortalities", "carcass", "carcasses", "kelt", "kelts"),
    *("jack", "jacks", "adult", "adults", "wild", "hatchery", "bank", "lbank", "rbank"),
}
#: These matter where they split the rows into several groups.
_OF_A_GROUP = {
    *("stock", "run", "stream", "river", "creek", "tributary", "trib", "site", "station"),
    *("location", "weir", "dam", "project", "population", "species", "bank", "side", "stage"),
}
#: The words of a heading, for each thing that is measured of a sampled fish.
_OF_A_FISH = {
    "length": {"length", "len", "fl", "tl", "mef", "mefl", "metf", "fork", "mm", "cm", "size"},
    "age": {"age", "fw", "sw"},
    "sex": {"sex", "gender"},
    "count": {"count", "n", "quantity", "qty"},
}


def is_harmless(column: Column) -> bool:
    """Whether the heading is of conditions, remarks or figures worked out from the count."""
    return column.key == IGNORE or bool(_HARMLESS & set(words(column.name)))


def could_change_number(column: Column, kind: str) -> bool:
    """Whether an unread column may hold something that a table of this kind depends on."""
    table = column.table
    if column.key == IGNORE or column.index in table.redundant:
        return False
    values = {cell.lower() for cell in set(column.cells) if not is_missing(cell)}
    if not values:
        return False
    if column.key != header_key(column.name):
        # The user gave it a meaning, for which this table had no use.
        return True
    if is_harmless(column):
        return False
    said = {*words(column.name), column.key}
    if said & {"partial", "incomplete"} and values <= {"false", "no"}:
        return False
    if kind in ("sonar_table", "echotastic"):
        return len(values) > 1 and bool(said & _OF_A_GROUP - {"species"})
    if kind == "carcasses":
        read = {word for meaning in table.used.values() for word in words(meaning)}
        unread = [known for thing, known in _OF_A_FISH.items() if thing not in read]
        several = len(values) > 1 and bool(said & _OF_A_GROUP)
        return several or any(said & known for known in unread)
    if {"method", "interpolated"} & set(table.used.values()):
        # The rows already say which of them were filled in.
        said -= {"interp", "interpolated", "interpolation", "imputed", "filled"}
    if said & _OF_A_COUNT or (len(values) > 1 and said & _OF_A_GROUP):
        return True
    return _names_species(column) or _cells_matter(column, values)


def _names_species(column: Column) -> bool:
    species = column.table.options.species_names
    names = [header_key(name) for each, aliases in species.items() for name in (each, *aliases)]
    run_together = any(len(name) > 3 and column.key.startswith(name) for name in names)
    return run_together or bool(named_in(column.name, species))


def _cells_matter(column: Column, values: set[str]) -> bool:
    """Whatever its heading, a column of directions, species or PM is no remark."""
    if len(values) > 12:
        return False
    species = column.table.options.species_names
    return any(
        way_in(value) in ("down", "dead")
        or value == "pm"
        or value.startswith(("interp", "estimated"))
        or bool(named_in(value, species))
        for value in values
        if not value[0].isdigit()
    )

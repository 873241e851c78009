"""Keeping other rivers' figures out of a site, where they would pass for newer versions."""

from dataclasses import replace
from typing import Any

from ingest import Problem, Reading
from ingest.names import named_in, path_parts, words
from ingest.problems import UNREAD, Unrecognised, quoted
from ingest.records import Carcass, DayCount, SectionCount, SheetPeriod
from station import presets
from station.importing.intake import ImportOptions
from station.importing.sources import SourceFile
from station.sites import Site

_OF_A_RIVER = (SheetPeriod, DayCount, Carcass, SectionCount)
_PLAIN_WORDS = {"river", "r", "creek", "the"}


def for_site(
    file: SourceFile, readings: list[Reading[Any]], site: Site, options: ImportOptions
) -> list[Reading[Any]]:
    """The site's own sheets and rows. Raises `Unrecognised` for a file that has none."""
    kept, refusal = [], None
    for reading in readings:
        try:
            kept.append(_own_rows(file, reading, site, options))
        except Unrecognised as other:
            refusal = other
            kept.append(Reading(UNREAD, [], [Problem(None, str(other))], reading.sheet))
    if refusal and all(reading.kind == UNREAD for reading in kept):
        raise refusal
    return kept


def _own_rows(
    file: SourceFile, reading: Reading[Any], site: Site, options: ImportOptions
) -> Reading[Any]:
    if not reading.records or not isinstance(reading.records[0], _OF_A_RIVER):
        return reading
    places = {_place(record) for record in reading.records if isinstance(record, _OF_A_RIVER)}
    if places == {(None, None)}:
        river = _named_river(reading.sheet or "") or _named_river(path_parts(file.name)[-1])
        if river and site.name in presets.SITES and river != site.name and not options.force:
            raise Unrecognised(
                f"its name says {river}, not {site.name}; use --force if it does belong here"
            )
        return reading
    own = {place for place in places if _is_own(*place, site, options.river)}
    if not own and len(places) == 1 and not options.river:
        [(river, location)] = places
        if options.force:
            return reading
        # A site may go by a name of its own, so a file that the user picked out is believed.
        known = site.name in presets.SITES or (location and site.settings.fish_counts_location)
        if not (known or file.found):
            why = (
                f"its rows are for {quoted(river or str(location))}, and were taken as this site's"
            )
            return replace(reading, problems=[Problem(None, why), *reading.problems])
    if not own:
        listed = ", ".join(sorted({quoted(river or str(number)) for river, number in places})[:10])
        raise Unrecognised(
            f"its rows are for {listed}, not {options.river or site.name}; "
            "if one of those is this site, say which with --river"
        )
    if own == places:
        return reading
    records = [r for r in reading.records if not isinstance(r, _OF_A_RIVER) or _place(r) in own]
    nameless = [r for r in reading.records if isinstance(r, _OF_A_RIVER) and not any(_place(r))]
    others = {r.line for r in reading.records} - {r.line for r in (*records, *nameless)}
    problems = [problem for problem in reading.problems if problem.line not in others]
    problems += [Problem(r.line, "the row names no river, so it was left out") for r in nameless]
    return replace(reading, records=records, problems=problems)


def _place(record: Any) -> tuple[str | None, int | None]:
    return record.river, getattr(record, "fish_counts_location", None)


def _is_own(river: str | None, location: int | None, site: Site, called: str | None) -> bool:
    if called:
        return _core(river or "") == _core(called) or called == str(location)
    if location and site.settings.fish_counts_location:
        return location == site.settings.fish_counts_location
    names = (site.name, site.title, site.settings.preset or site.name)
    # The whole name must agree, since the Little Salcha is not the Salcha.
    return bool(river) and _core(river or "") in map(_core, names)


def _core(name: str) -> str:
    return "".join(word for word in words(name) if word not in _PLAIN_WORDS)


def _named_river(name: str) -> str | None:
    """The preset's river that a name mentions most, as in ChenaSalcha_SalchaChum.csv."""
    named = named_in(name, dict.fromkeys(presets.SITES, ()))
    mentions = {river: _core(name).count(_core(river)) for river in named}
    most = [river for river, number in mentions.items() if number == max(mentions.values())]
    return most[0] if len(most) == 1 else None

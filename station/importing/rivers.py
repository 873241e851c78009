"""Keeping other rivers' figures out of a site, where they would pass for newer versions."""

from dataclasses import replace
from typing import Any, NamedTuple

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


class _Place(NamedTuple):
    """Where a row says it is from: a river's name, a Fish Counts location, both or neither."""

    river: str | None
    location: int | None

    @property
    def shown(self) -> str:
        return quoted(self.river or str(self.location))


_NOWHERE = _Place(None, None)


def for_site(
    file: SourceFile, parts: list[Reading[Any]], site: Site, options: ImportOptions
) -> list[Reading[Any]]:
    """The site's own sheets and rows. Raises `Unrecognised` for a file that has none."""
    kept = []
    refusal = None
    for parsed in parts:
        try:
            kept.append(_own_rows(file, parsed, site, options))
        except Unrecognised as other:
            refusal = other
            kept.append(Reading(UNREAD, [], [Problem(None, str(other))], parsed.sheet))
    if refusal and all(parsed.kind == UNREAD for parsed in kept):
        raise refusal
    return kept


def _own_rows(
    file: SourceFile, parsed: Reading[Any], site: Site, options: ImportOptions
) -> Reading[Any]:
    if not parsed.records or not isinstance(parsed.records[0], _OF_A_RIVER):
        return parsed
    places = {_place(record) for record in parsed.records if isinstance(record, _OF_A_RIVER)}
    if places == {_NOWHERE}:
        _check_name(file, parsed.sheet, site, options)
        return parsed
    own = {place for place in places if _is_own(place, site, options.river)}
    if not own and len(places) == 1 and not options.river:
        [place] = places
        if options.force:
            return parsed
        # A site may go by a name of its own, so a file that the user picked out is believed.
        has_locations = place.location and site.settings.fish_counts_location
        site_is_known = site.name in presets.SITES or has_locations
        if not site_is_known and not file.found:
            why = f"its rows are for {place.shown}, and were taken as this site's"
            return replace(parsed, problems=[Problem(None, why), *parsed.problems])
    if not own:
        names = sorted({place.shown for place in places})
        raise Unrecognised(
            f"its rows are for {', '.join(names[:10])}, not {options.river or site.name}; "
            "if one of those is this site, say which with --river"
        )
    if own == places:
        return parsed
    return _only_from(own, parsed)


def _check_name(file: SourceFile, sheet: str | None, site: Site, options: ImportOptions) -> None:
    """Refuse a sheet or file that is named for another preset's river."""
    if options.force or site.name not in presets.SITES:
        return
    river = _named_river(sheet or "") or _named_river(path_parts(file.name)[-1])
    if river and river != site.name:
        raise Unrecognised(
            f"its name says {river}, not {site.name}; use --force if it does belong here"
        )


def _only_from(own: set[_Place], parsed: Reading[Any]) -> Reading[Any]:
    """Leave out other rivers' rows, and the problems on their lines."""
    kept = []
    nameless = []
    for record in parsed.records:
        if not isinstance(record, _OF_A_RIVER) or _place(record) in own:
            kept.append(record)
        elif not any(_place(record)):
            nameless.append(record)
    all_lines = {record.line for record in parsed.records}
    other_rivers_lines = all_lines - {record.line for record in kept + nameless}
    problems = [problem for problem in parsed.problems if problem.line not in other_rivers_lines]
    for record in nameless:
        problems.append(Problem(record.line, "the row names no river, so it was left out"))
    return replace(parsed, records=kept, problems=problems)


def _place(record: Any) -> _Place:
    return _Place(record.river, getattr(record, "fish_counts_location", None))


def _is_own(place: _Place, site: Site, called: str | None) -> bool:
    river, location = place
    if called:
        return _core(river or "") == _core(called) or called == str(location)
    if location and site.settings.fish_counts_location:
        return location == site.settings.fish_counts_location
    if not river:
        return False
    names = (site.name, site.title, site.settings.preset or site.name)
    # The whole name must agree, since the Little Salcha is not the Salcha.
    return _core(river) in map(_core, names)


def _core(name: str) -> str:
    return "".join(word for word in words(name) if word not in _PLAIN_WORDS)


def _named_river(name: str) -> str | None:
    """The preset's river that a name mentions most, as in ChenaSalcha_SalchaChum.csv."""
    named = named_in(name, dict.fromkeys(presets.SITES, ()))
    mentions = {river: _core(name).count(_core(river)) for river in named}
    most = [river for river, number in mentions.items() if number == max(mentions.values())]
    return most[0] if len(most) == 1 else None

"""Keeping other rivers' figures out of a site, where they would pass for newer versions."""

from dataclasses import replace
from typing import Any, NamedTuple

from ingest import Problem, Reading
from ingest.problems import Fault, Unrecognised, quoted
from ingest.records import Carcass, DayCount, SectionCount, SheetPeriod
from ingest.remedies import option, overridden, worded
from station import presets
from station.importing.intake import ImportOptions
from station.importing.river_names import core, names_of
from station.importing.sources import SourceFile
from station.sites import Site

_OF_A_RIVER = (SheetPeriod, DayCount, Carcass, SectionCount)


class _Place(NamedTuple):
    """Where a row says it is from: a river's name, a Fish Counts location, both or neither."""

    river: str | None
    location: int | None

    @property
    def shown(self) -> str:
        return quoted(self.river or str(self.location))


def names_its_river(parsed: Reading[Any]) -> bool:
    """Whether any row says which river it is from."""
    return any(any(_place(each)) for each in parsed.records if isinstance(each, _OF_A_RIVER))


def own_rows(
    file: SourceFile, parsed: Reading[Any], site: Site, options: ImportOptions
) -> Reading[Any]:
    """The site's rows of a table that names its rivers. Raises `Unrecognised` if it has none."""
    places = {_place(record) for record in parsed.records if isinstance(record, _OF_A_RIVER)}
    own = {place for place in places if _is_own(place, site, options.river)}
    if not own and len(places) == 1 and not options.river:
        [place] = places
        if options.force:
            forced = overridden("river", Fault.of("other_river", f"its rows are for {place.shown}"))
            return replace(parsed, problems=[forced, *parsed.problems])
        # A site may go by a name of its own, so a file that the user picked out is believed.
        has_locations = place.location and site.settings.fish_counts_location
        site_is_known = site.name in presets.SITES or has_locations
        if not site_is_known and not file.found:
            why = f"its rows are for {place.shown}, and were taken as this site's"
            return replace(parsed, problems=[Problem(None, why), *parsed.problems])
    if not own:
        names = sorted({place.shown for place in places})
        raise Unrecognised(
            Fault.of(
                "other_river",
                f"its rows are for {', '.join(names[:10])}, not {options.river or site.name}",
                worded("if one of those is this site, say which with ", option("river")),
            )
        )
    if own == places:
        return parsed
    return _only_from(own, parsed)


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
        return core(river or "") == core(called) or called == str(location)
    if location and site.settings.fish_counts_location:
        return location == site.settings.fish_counts_location
    if not river:
        return False
    # The whole name must agree, since the Little Salcha is not the Salcha.
    return core(river) in map(core, names_of(site))

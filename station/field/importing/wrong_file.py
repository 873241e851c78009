"""Refuse a file whose names, title or rows show another river, year or species."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ingest import Problem, Reading
from ingest.files.names import named_in, path_parts, words
from ingest.problems import UNREAD, Fault, Remedy, Unreadable, Unrecognised, quoted
from ingest.records import (
    CLARITY,
    ESCAPEMENTS,
    DayCount,
    PriorsFile,
    Recording,
    SampledCarcass,
    SectionCount,
    SeriesFigure,
    SheetPeriod,
)
from ingest.remedies import build_remedy, option, overridden
from ingest.season_years import SeasonYears
from station.field.importing.options import ImportOptions
from station.field.importing.river_names import (
    EVERYDAY_WORDS,
    RiverNames,
    names_of,
    normalized_river_name,
)
from station.field.importing.sources import SourceFile
from station.settings import presets
from station.store.sites import Site

# A season's folder holds a bank's, which holds a day's. Folders above are ignored.
_NEAREST_FOLDERS = 3
_SCRATCH = re.compile(r"te?mp($|[\W_\d])|tmp\w{8}$|pytest-|test_\w+\d$", re.I)


class FileLabel(NamedTuple):
    where: str
    text: str

    def says(self, what: object) -> str:
        if self.where == "name":
            return f"its name says {what}"
        return f"its {self.where} {quoted(self.text)} says {what}"


class FileLabels(NamedTuple):
    """The texts that say what a file holds. A missing one is empty; the nearest folder is first."""

    title: FileLabel
    sheet: FileLabel
    name: FileLabel
    folders: tuple[FileLabel, ...]

    @classmethod
    def of(cls, file: SourceFile, part: Reading[Any] | None = None) -> "FileLabels":
        *folders, name = path_parts(file.full_name)
        return cls(
            FileLabel("title", part.title if part else ""),
            FileLabel("sheet", (part.sheet if part else None) or ""),
            FileLabel("name", name),
            _folder_labels(tuple(folders)),
        )


@lru_cache(maxsize=256)
def _folder_labels(outermost_first: tuple[str, ...]) -> tuple[FileLabel, ...]:
    folders: list[str] = []
    for folder in outermost_first:
        if folder == "..":
            folders = folders[:-1]
        else:
            folders.append(folder)
    # A camp's laptop may have a user named for its river, and still get another's files.
    home = path_parts(str(Path.home()))
    if folders[: len(home)] == home:
        folders = folders[len(home) :]
    clues = []
    for folder in reversed(folders[-_NEAREST_FOLDERS:]):
        if _SCRATCH.match(folder):
            break
        clues.append(FileLabel("folder", folder))
    return tuple(clues)


_OF_A_RIVER = (SheetPeriod, DayCount, SampledCarcass, SectionCount, SeriesFigure)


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
    """Keep the site's rows of a table that names rivers. Raises `Unrecognised` if it has none."""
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
                build_remedy("if one of those is this site, say which with ", option("river")),
            ),
            parsed.records[0].line if parsed.kind == ESCAPEMENTS else None,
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
    if parsed.kind == ESCAPEMENTS:
        # Each row is a whole year's figure, so none is left in silence.
        rivers = {each.line: each.river for each in parsed.records}
        for line in sorted(other_rivers_lines):
            why = f"the row is for {quoted(rivers[line])}, so it was left out"
            problems.append(Problem.of(line, Fault.of("other_river", why)))
    return replace(parsed, records=kept, problems=problems)


def _place(record: Any) -> _Place:
    return _Place(record.river, getattr(record, "fish_counts_location", None))


def _is_own(place: _Place, site: Site, called: str | None) -> bool:
    river, location = place
    if called:
        return normalized_river_name(river or "") == normalized_river_name(called) or called == str(
            location
        )
    if location and site.settings.fish_counts_location:
        return location == site.settings.fish_counts_location
    if not river:
        return False
    # The whole name must agree, since the Little Salcha is not the Salcha.
    return normalized_river_name(river) in map(normalized_river_name, names_of(site))


_YEAR = re.compile(r"(?<!\d)(19[5-9]\d|20[0-4]\d)(?:[01]\d[0-3]\d)?(?!\d)")
# The year of a form, a printout or a copy is not the year of the counts.
_NOT_THE_SEASON = re.compile(
    r"(?<![a-z])(rev|revised|version|form|printed|updated|edited|exported|downloaded|saved|backup"
    r"|since|goal|permit)(?![a-z])[\W_]*(on |in |of )?([a-z]{3,9}\.? )?\d[\d/.,-]*( \d{4})?",
    re.I,
)
_NAMED_WATER = re.compile(r"[a-z]+[ _-]?(salmon[ _-]?)?(river|creek|lake)(?![a-z])", re.I)


class WrongFileChecks:
    """The checks of one import. `sites` are all the station's sites."""

    def __init__(self, site: Site, options: ImportOptions, sites: Sequence[Site] = ()) -> None:
        self.site = site
        self.options = options
        self._rivers = RiverNames(site, sites, options.river)

    def own_parts(self, file: SourceFile, parts: list[Reading[Any]]) -> list[Reading[Any]]:
        """Keep the site's own sheets and rows. Raises `Unreadable` for a file that has none."""
        kept = []
        refusal = None
        for part in parts:
            try:
                kept.append(self._checked(file, part))
            except Unrecognised as other:
                refusal = other
                kept.append(Reading(UNREAD, [], [Problem.of(None, other.fault)], part.sheet))
            except Unreadable as mistake:
                mistake.sheet = part.sheet
                raise
        if refusal and all(part.kind == UNREAD for part in kept):
            raise refusal
        return kept

    def check_raw_recording(self, file: SourceFile) -> list[Problem]:
        """Refuse a recording by its name and folders, before the detector spends time on it."""
        clues = FileLabels.of(file)
        notes = self._check_river(clues, None)
        return notes + self._check_year(clues, set())

    def _checked(self, file: SourceFile, part: Reading[Any]) -> Reading[Any]:
        if not part.records:
            return part
        clues = FileLabels.of(file, part)
        notes: list[Problem] = []
        if names_its_river(part):
            part = own_rows(file, part, self.site, self.options)
        else:
            part, saved_at = self._own_recordings(part)
            notes += self._check_river(clues, saved_at)
        if self.options.year:
            season_years = self.site.settings.years
            years = {_year_of(record, season_years) or self.options.year for record in part.records}
            is_of_a_season = isinstance(part.records[0], SheetPeriod | Recording | PriorsFile)
            # A history brings its own years, and --year does nothing to it.
            if is_of_a_season or years == {self.options.year}:
                notes += self._check_year(clues, years)
        notes += self._check_species(clues, part)
        return replace(part, problems=[*notes, *part.problems]) if notes else part

    def _refuse_unless_forced(self, guard: str, why: Fault, remedy: Remedy) -> list[Problem]:
        """Refuse the file, or with --force say what was overridden."""
        if self.options.force:
            return [overridden(guard, why)]
        # Another river's file in a shared folder is no mistake, so it is only listed.
        refusal = Unrecognised if guard == "river" else Unreadable
        raise refusal(Fault.of(why.code, why.by_command, remedy, cause_on_a_page=why.on_a_page))

    def _contradicted(self, name: str, says: str, given: object) -> list[Problem]:
        """Object that a file says one thing, and the option `name` another."""
        named = option(name)
        why = Fault.of(
            f"{name}_differs",
            f"{says}, but {named.by_command} says {given}",
            cause_on_a_page=f"{says}, but {named.on_a_page} says {given}",
        )
        remedy = build_remedy("correct ", named, ", or use ", option("force"), " if it is right")
        return self._refuse_unless_forced(name, why, remedy)

    def _own_recordings(self, part: Reading[Any]) -> tuple[Reading[Any], str | None]:
        """Leave out what was recorded on another river. Also gives the river of the rest."""
        if not isinstance(part.records[0], Recording):
            return part, None
        rivers = self._rivers
        named = [rivers.first_named(reversed(path_parts(each.path))) for each in part.records]
        strangers = set(named) - {None, rivers.own}
        if not strangers:
            return part, rivers.own if rivers.own in named else None
        if rivers.own not in named or self.options.force:
            return part, next(river for river in named if river in strangers)
        kept = []
        problems = [*part.problems]
        for recording, river in zip(part.records, named, strict=True):
            if river in strangers:
                why = f"the recording's path says {river}, not {rivers.own}, so it was left out"
                remedy = build_remedy("use ", option("force"), " if it belongs here")
                problems.append(Problem.of(recording.line, Fault.of("other_river", why, remedy)))
            else:
                kept.append(recording)
        return replace(part, records=kept, problems=problems), rivers.own

    def _check_river(self, clues: FileLabels, saved_at: str | None) -> list[Problem]:
        rivers = self._rivers
        # A workbook named for one river may have a sheet for each.
        name = clues.sheet if rivers.named_by(clues.sheet.text) else clues.name
        said = {clue: rivers.named_by(clue.text) for clue in (name, clues.title)}
        for clue, river in said.items():
            if river and river != rivers.own:
                return self._other_river(river, clue.says(river))
        if saved_at and saved_at != rivers.own:
            return self._other_river(saved_at, f"the recording paths in it say {saved_at}")
        for folder in clues.folders:
            river = rivers.named_by(folder.text)
            if river is None:
                continue
            if river == rivers.own:
                break
            if saved_at or any(said.values()):
                why = f"{folder.says(river)}, but the file says {rivers.own} and was believed"
                return [Problem(None, why)]
            return self._other_river(river, folder.says(river))
        return []

    def _other_river(self, river: str, says: str) -> list[Problem]:
        if river in self._rivers.possible:
            return [Problem(None, f"{says}, and it was taken as this site's")]
        why = Fault.of("other_river", f"{says}, not {self.site.name}")
        return self._refuse_unless_forced(
            "river", why, build_remedy("use ", option("force"), " if it does belong here")
        )

    def _check_year(self, clues: FileLabels, years_read: set[int]) -> list[Problem]:
        year = self.options.year
        if year is None:
            return []
        name = clues.sheet if _years_in(clues.sheet.text) else clues.name
        dated = [clue for clue in (name, clues.title) if _years_in(clue.text)]
        if not dated:
            dated = [folder for folder in clues.folders if self._is_season_year(folder)][:1]
        for clue in dated:
            named = _years_in(clue.text)
            if self.site.settings.years.cross_new_year and year + 1 in named:
                continue
            # A season across New Year may be named for either of its years.
            if min(named) <= year <= max(named) or (year in years_read and named & years_read):
                continue
            return self._contradicted("year", clue.says(max(named)), year)
        return []

    def _is_season_year(self, folder: FileLabel) -> bool:
        """Whether a folder's number is a year, as in "Tower 2024" and not in "job-2031"."""
        if not _years_in(folder.text):
            return False
        if self._rivers.named_by(folder.text) or self._species_in(folder):
            return True
        rest = words(_YEAR.sub(" ", folder.text))
        return all(word in EVERYDAY_WORDS or (word.isdigit() and len(word) <= 2) for word in rest)

    def _check_species(self, clues: FileLabels, part: Reading[Any]) -> list[Problem]:
        held = {name for record in part.records for name in _species_of(record)}
        if len(held) != 1:
            return []
        [species] = held
        given = self.options.species
        name = clues.sheet if self._species_in(clues.sheet) else clues.name
        in_name = self._species_in(name)
        in_title = self._species_in(clues.title)
        if not given:
            if species in in_name and in_title and species not in in_title:
                why = f"{name.says(species)}, but {clues.title.says(min(in_title))}"
                return self._refuse_unless_forced(
                    "species",
                    Fault.of("species_differs", why),
                    build_remedy("say which is right with ", option("species")),
                )
            return []
        if given.lower() == CLARITY or self.site.species_called(given.lower()) != species:
            return []
        # Where the name and the title differ, --species settles it.
        if species in in_name | in_title:
            return []
        for clue in (clues.title, name, *clues.folders):
            named = self._species_in(clue)
            if species in named:
                break
            if named:
                return self._contradicted("species", clue.says(min(named)), species)
        return []

    def _species_in(self, clue: FileLabel) -> set[str]:
        # King Salmon River has sockeye too.
        text = _NAMED_WATER.sub(" ", " ".join(words(clue.text)))
        return named_in(text, self.site.settings.species_names, [self.site.name])


def _years_in(text: str) -> set[int]:
    return {int(year) for year in _YEAR.findall(_NOT_THE_SEASON.sub(" ", text))}


def _year_of(record: Any, years: SeasonYears) -> int | None:
    when = getattr(record, "start", None) or getattr(record, "day", None)
    return years.of(when) if when else getattr(record, "year", None)


def _species_of(record: Any) -> set[str]:
    if isinstance(record, SheetPeriod):
        return set(record.cells) - {CLARITY}
    species = getattr(record, "species", None)
    return {species} if isinstance(species, str) else set()

"""Load and summarise a season's stored boat surveys."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from ingest.readers.boat_survey import section_name
from ingest.records import WHOLE_RIVER
from station.season.revisions import StoredSeason
from station.store.surveys import current_sections

# Numbers further apart than this are labels, not a run of miles.
_MOST_SECTIONS = 200


@dataclass(frozen=True)
class Section:
    """With `live` None, the section was not surveyed."""

    name: str
    live: int | None
    dead: int | None


@dataclass(frozen=True)
class Survey:
    """One day's live and dead fish: a minimum, with no variance."""

    date: date
    fish: int
    sections: list[Section]
    missing_sections: list[str]


def boat_surveys(season: StoredSeason, species: str) -> list[Survey]:
    rows = [
        row
        for row in current_sections(season.connection, season.site.id)
        if (row.species, season.years.of(row.day)) == (species, season.year)
    ]
    usual = [section_name(name) for name in season.site.settings.survey_sections]
    names = _in_order({row.section for row in rows if row.live is not None} - {WHOLE_RIVER}, usual)
    surveys = []
    for day in sorted({row.day for row in rows if row.live is not None}):
        seen = {
            row.section: Section(row.section, row.live, row.dead) for row in rows if row.day == day
        }
        whole = seen.pop(WHOLE_RIVER, None)
        sections = [
            seen.get(name, Section(name, None, None)) for name in dict.fromkeys([*names, *seen])
        ]
        if whole and whole.live is not None:
            sections = [whole]
        fish = sum((each.live or 0) + (each.dead or 0) for each in sections)
        surveys.append(Survey(day, fish, sections, [s.name for s in sections if s.live is None]))
    return surveys


def _in_order(counted: Collection[str], usual: list[str]) -> list[str]:
    """Order the site's sections, or else the season's, filling in any skipped number."""
    names = set(counted)
    if not usual and names and all(re.fullmatch(r"[0-9]{1,6}", name) for name in names):
        first, last = min(map(int, names)), max(map(int, names))
        if last - first < min(_MOST_SECTIONS, 2 * len(names)):
            names |= set(map(str, range(first, last + 1)))
    return list(dict.fromkeys([*usual, *sorted(names, key=_natural_sort_key)]))


def _natural_sort_key(name: str) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), name)

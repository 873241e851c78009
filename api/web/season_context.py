"""Provide the template values that the pages about one season share."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from api.templating import link
from station.expansion.design import RULES
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, latest_year, open_season
from station.store.database import Database
from station.store.sites import get_site

#: As a form sends it. Empty leaves long gaps to the rule set.
GapChoice = Literal["", "true", "false"]


@dataclass(frozen=True)
class View:
    """Links that keep the species and rules being looked at."""

    passage: Passage

    def season(self, **changes: Any) -> str:
        p = self.passage
        return link(f"/sites/{p.site}", **{"year": p.year} | self._choices() | changes)

    def day(self, day: date, **changes: Any) -> str:
        return link(f"/sites/{self.passage.site}/days/{day}", **self._choices() | changes)

    def _choices(self) -> dict[str, Any]:
        p = self.passage
        # Left to the rule set where it can be, so that it follows a change of rules.
        is_usual = p.gap_model == RULES[p.rules].gap_model_by_default
        gap_model = None if is_usual else str(p.gap_model).lower()
        return {"species": p.species, "rules": p.rules, "gap_model": gap_model}


def chosen_season(db: Database, site: str, year: int | None) -> AbstractContextManager[OpenSeason]:
    return open_season(db, site, year or latest_year(db, get_site(db, site)))


def heading_context(season: OpenSeason) -> dict[str, Any]:
    """Gather the values that a page's heading and its choice of year need."""
    years = sorted({*season.stored_years, season.year}, reverse=True)
    return {"site": season.site, "year": season.year, "years": years}


def selected_passage(
    season: OpenSeason, species: str | None, rules: str | None, gap_model: bool | None
) -> Passage:
    species = species or season.site.settings.species[0]
    return season.pipeline.passage(species, rules=rules, gap_model=gap_model)


def gap_model_of(choice: GapChoice) -> bool | None:
    return choice == "true" if choice else None

"""Check a request for passage, and fill in the site's defaults."""

from datetime import date
from typing import NamedTuple

from station.errors import Invalid
from station.expansion.design import RULES, RuleName
from station.pipeline.observations import Observations


class PassageQuery(NamedTuple):
    species: str
    rules: RuleName
    gap_model: bool
    first: date | None = None
    last: date | None = None


def checked_query(
    season: Observations,
    species: str,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
) -> PassageQuery:
    species = season.settings.species_called(species, season.site)
    rule_set = RULES.get(rules or season.settings.rules)
    if rule_set is None:
        raise Invalid(f"the rules must be {', '.join(list(RULES)[:-1])} or {list(RULES)[-1]}")
    if gap_model is None:
        gap_model = rule_set.gap_model_by_default
    years = season.settings.years
    if any(day and years.of(day) != season.year for day in (first, last)):
        raise Invalid(f"from and to must be dates in {years.label(season.year)}")
    if first and last and first > last:
        raise Invalid(f"from ({first}) is after to ({last})")
    return PassageQuery(species, rule_set.name, gap_model, first, last)

"""Check a request for passage, and fill in the site's defaults."""

from datetime import date
from typing import NamedTuple, get_args

from station.errors import Invalid
from station.expansion.design import RULES, RuleName, SplitName
from station.pipeline.observations import Observations
from station.settings.protocol import Settings


class PassageQuery(NamedTuple):
    species: str
    rules: RuleName
    gap_model: bool
    first: date | None = None
    last: date | None = None
    split: SplitName = "priors"


def chosen_split(settings: Settings, rules: str, split: str | None = None) -> SplitName:
    """Choose the species split: the one asked for, or else the site's, or else the rule set's."""
    if split is None:
        return settings.split or RULES[rules].split_by_default
    names: tuple[SplitName, ...] = get_args(SplitName)
    for name in names:
        if name == split:
            return name
    raise Invalid(f"the split must be {' or '.join(names)}")


def checked_query(
    season: Observations,
    species: str,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    split: str | None = None,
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
    split_name = chosen_split(season.settings, rule_set.name, split)
    return PassageQuery(species, rule_set.name, gap_model, first, last, split_name)

"""A stored season's daily estimates for one species."""

from datetime import date

from station.errors import Invalid
from station.expansion.daily import DailyPassage, with_gap_rules
from station.expansion.design import RULES, Rules
from station.expansion.shifts import ExpandedDay, expand_days
from station.season.reported import reported_fish, reported_span
from station.season.snapshot import Season
from station.season.sonar import sonar_days, sonar_effort
from station.season.tower import TowerDay, tower_days
from station.settings import in_year


def rules_called(season: Season, name: str | None) -> Rules:
    """A rule set by name; by default the site's."""
    if (name := name or season.site.settings.rules) not in RULES:
        raise Invalid(f"the rules must be {' or '.join(RULES)}")
    return RULES[name]


def season_dates(season: Season, species: str | None = None) -> tuple[date, date] | None:
    """From the first to the last day with data, unless the site sets its dates."""
    settings = season.site.settings
    dated = {day for day, counted in tower_days(season).items() if counted.is_used}
    dated |= {day for day in sonar_effort(season).days if day.year == season.year}
    if species:
        # A year known only by report spans its interpolated days too, which are then missing.
        dated |= set(reported_fish(season, species) if dated else reported_span(season, species))
    if not dated:
        return None
    first = in_year(settings.season_start, season.year) or min(dated)
    last = min(in_year(settings.season_end, season.year) or max(dated), season.today)
    return first, last


def daily_estimates(season: Season, species: str, rules: Rules) -> DailyPassage:
    return season.cached(
        ("daily", species, rules.name),
        season.version,
        lambda: with_gap_rules(
            _expanded_days(season, species, rules),
            season.site.settings.design,
            rules,
            sonar_days(season, species, rules),
            reported_fish(season, species),
            season_dates(season, species),
            season.today,
        ),
    )


def _expanded_days(season: Season, species: str, rules: Rules) -> dict[date, ExpandedDay]:
    def expand(day: TowerDay) -> dict[date, ExpandedDay]:
        return expand_days(day.net_fish(species), season.site.settings.design, rules)

    expanded: dict[date, ExpandedDay] = {}
    for day in tower_days(season).values():
        expanded |= day.derived((species, rules.name), expand)
    return expanded

"""Pairing a season's tower counts with the sonar's periods."""

import numpy as np

from station.expansion.agreement import Agreement, Pair, compare
from station.expansion.sonar import fish_by_period
from station.season.snapshot import Season, open_season
from station.season.sonar import sonar_effort
from station.season.tower import TowerDay, tower_days
from station.store.database import Database


def season_agreement(db: Database, site: str, year: int) -> Agreement:
    """Compare tower and sonar over the periods that both watched in clear, rated water."""
    with open_season(db, site, year) as season:
        return agreement_of(season)


def agreement_of(season: Season) -> Agreement:
    pairs = tuple(paired_periods(season))
    return season.cached("agreement", pairs, lambda: compare(pairs))


def paired_periods(season: Season) -> list[Pair]:
    """Each rated count of every species, with the sonar period that it mostly overlaps."""
    effort, species = sonar_effort(season), season.site.settings.species
    sonar = season.cached(
        "all sonar fish",
        season.revision("sonar"),
        lambda: fish_by_period(effort, np.ones(len(effort.marks))),
    )
    # A count that starts exactly halfway belongs to the earlier period.
    almost_half = effort.design.period * 0.499

    def pair_up(day: TowerDay) -> list[Pair]:
        pairs = []
        for hour in day.hours:
            if hour.clarity is not None and all(each in hour.net_fish for each in species):
                period = effort.design.period_start(hour.start + almost_half)
                if period in sonar:
                    tower = sum(hour.net_fish[each] for each in species)
                    pairs.append(Pair(period, tower, sonar[period]))
        return pairs

    days = tower_days(season).values() if sonar else ()
    return [pair for day in days for pair in day.derived("pairs", pair_up, sonar)]

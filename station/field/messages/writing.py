"""Write a day's message, at the camp."""

import math
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from station.errors import Invalid
from station.expansion.design import OBSERVED
from station.expansion.results import Day
from station.field.messages.encoding import (
    CampVersion,
    DayMessage,
    MessageMark,
    SpeciesDay,
    encode_message,
)
from station.pipeline.messages import count_hash, samples_on, tower_samples_on
from station.season.opening import OpenSeason, open_season_of
from station.store import counts, messages
from station.store.counts import tower_count
from station.store.database import Database


def write_message(db: Database, site_name: str, day: date) -> str:
    """Write each species that the station has estimated for that day, under the site's rules."""
    with open_season_of(db, site_name, day) as season:
        pipeline = season.pipeline.for_estimates
        site = season.site
        estimates = []
        for species in site.settings.species:
            [found] = pipeline.passage(species, first=day, last=day).days
            if found.fish is not None and found.method not in ("message", "reported"):
                estimates.append(_rounded(species, found, found.fish))
        if not estimates:
            raise Invalid(
                f"{site.name} has no estimate of its own for {day}, so there is nothing to send"
            )
        version = _version(season, day, is_filled=any(each.mark == "F" for each in estimates))
    message = DayMessage(site.name, day, samples_on(pipeline.samples, day), estimates, version)
    return encode_message(message, site.settings.species)


def _version(season: OpenSeason, day: date, *, is_filled: bool) -> CampVersion:
    connection = season.connection
    site_id = season.site.id
    # A filled day rests on other days' counts.
    of_day = None if is_filled else messages.last_event(connection, site_id, day)
    return CampVersion(
        site_events=messages.site_events(connection, site_id),
        day_events=messages.day_events(connection, site_id, day),
        tower_samples=tower_samples_on(season.pipeline.samples, day),
        last_event=of_day or messages.last_event(connection, site_id, None),
        corrected_count=_corrected_count(season, day),
    )


def _corrected_count(season: OpenSeason, day: date) -> str | None:
    """Hash the day's count that was last corrected or withdrawn, as it was before."""
    midnight = datetime.combine(day, time())
    by_slot = defaultdict(list)
    for row in counts.history(season.connection, season.site.id, midnight, midnight + timedelta(1)):
        by_slot[row.hour, row.bank].append(row)
    corrected = []
    for versions in by_slot.values():
        now = versions[-1]
        for before, after in pairwise(versions):
            # Another species' sheet, or the clarity's, adds to a count and corrects nothing.
            is_kept = (
                not now.empty
                and before.fish.items() <= now.fish.items()
                and before.clarity in (None, now.clarity)
                and before.minutes == now.minutes
            )
            if not before.empty and not is_kept:
                # Sheets imported together leave steps between them that no other station holds.
                order = after.recorded_at, after.recorded_at > before.recorded_at, after.version
                corrected.append((order, count_hash(tower_count(before))))
    return max(corrected)[-1] if corrected else None


def _rounded(species: str, day: Day, fish: float) -> SpeciesDay:
    """The interval is rounded outward."""
    mark: MessageMark = "C" if day.method in OBSERVED else "F"
    if day.partial:
        mark = "P"
    if day.provisional:
        mark = "U"
    if day.low is None or day.high is None:
        return SpeciesDay(species, round(fish), None, None, mark)
    return SpeciesDay(species, round(fish), math.floor(day.low), math.ceil(day.high), mark)

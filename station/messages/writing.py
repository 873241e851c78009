"""Writing a day's message, at the camp."""

import math
from datetime import date

from station.errors import Invalid
from station.expansion.design import OBSERVED
from station.expansion.results import Day
from station.messages.text import Mark, Message, SpeciesDay, text_of
from station.pipeline.messages import samples_on
from station.season.opening import open_season_of
from station.store.database import Database


def write_message(db: Database, site_name: str, day: date) -> str:
    """Each species that the station has estimated for that day, under the site's rules."""
    with open_season_of(db, site_name, day) as season:
        pipeline = season.pipeline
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
    message = Message(site.name, day, samples_on(pipeline.samples, day), estimates)
    return text_of(message, site.settings.species)


def _rounded(species: str, day: Day, fish: float) -> SpeciesDay:
    """The interval is rounded outward."""
    mark: Mark = "C" if day.method in OBSERVED else "F"
    if day.partial:
        mark = "P"
    if day.provisional:
        mark = "U"
    if day.low is None or day.high is None:
        return SpeciesDay(species, round(fish), None, None, mark)
    return SpeciesDay(species, round(fish), math.floor(day.low), math.ceil(day.high), mark)

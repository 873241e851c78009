"""Say whether each message is used, and why."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from station.pipeline.messages import USED, compare_message
from station.pipeline.observations import MessageDay
from station.season.messages import outdated_messages, stored_messages
from station.season.opening import OpenSeason, season_in
from station.store import messages
from station.store.database import Database
from station.store.sites import find_site

_WHY = {
    "fuller": "it stands for the day until the camp's counts arrive",
    "corrects": "the camp has corrected a count that this station holds",
    "as_many_samples": "this station holds as many of the day's samples as the camp did",
    "own_is_better": "this station has counts of the day, and the camp's figure was filled in or "
    "of part of the river",
    "caught_up": "this station holds everything that the camp wrote it from, and what has "
    "become of that since",
    "samples_removed": "counts of the day have been withdrawn or deleted since it was read. If it "
    "is still right, withdraw it and read it again",
    "superseded": "a newer or fuller message for the day has been read. If that one is wrong, "
    "withdraw it and read this one again",
    "out_of_season": "the day is outside the site's season dates, or has not come here",
    "unknown_species": "the site no longer has that species",
}


@dataclass(frozen=True)
class SpeciesFigure:
    species: str
    fish: float
    low: float | None
    high: float | None
    #: Counted, filled from other days, partial, or unfinished when the message was written.
    basis: str
    #: Whether the day's figure is this one, under the site's rules.
    used: bool
    why: str


@dataclass(frozen=True)
class ReadMessage:
    site: str
    day: date
    species: list[SpeciesFigure]
    #: In words, whether the message is used and why.
    outcome: str


def list_messages(db: Database, site_name: str) -> list[ReadMessage]:
    """List the messages of the last season that has any, the latest day first."""
    with db.reading() as connection:
        site = find_site(connection, site_name)
        latest = messages.latest_day(connection, site.id)
        if latest is None:
            return []
        season = season_in(db, connection, site.name, site.settings.season_of(latest))
        return uses_of(season, stored_messages(season, *season.days))[::-1]


def uses_of(season: OpenSeason, asked: Sequence[MessageDay]) -> list[ReadMessage]:
    """Say of each day's figures whether the season uses them."""
    by_day: dict[date, list[SpeciesFigure]] = defaultdict(list)
    for each, reason in zip(asked, _reasons(season, asked), strict=True):
        said = each.species, each.fish, each.low, each.high, each.basis
        by_day[each.day].append(SpeciesFigure(*said, reason in USED, _WHY[reason]))
    return [
        ReadMessage(season.site.name, day, figures, _outcome(figures))
        for day, figures in by_day.items()
    ]


def _reasons(season: OpenSeason, asked: Sequence[MessageDay]) -> list[str]:
    settings = season.site.settings
    pipeline = season.pipeline.for_estimates
    stored = stored_messages(season, *season.days)
    behind = outdated_messages(season, stored)
    as_sent = {each.as_sent(): each for each in stored}
    weighed = {(each.day, each.species): each for each in pipeline.observations.outside.messages}
    own = {species: pipeline.own_days(species, settings.rules) for species in settings.species}

    reasons = []
    for each in asked:
        message = as_sent.get(each.as_sent())
        if message is None:
            reasons.append("superseded")
        elif message in behind:
            reasons.append(behind[message])
        elif message.species not in own:
            reasons.append("unknown_species")
        elif message.day not in own[message.species].season:
            reasons.append("out_of_season")
        else:
            daily = own[message.species]
            message = weighed.get((message.day, message.species), message)
            reasons.append(compare_message(message, daily, pipeline.observations, pipeline.samples))
    return reasons


def _outcome(figures: Sequence[SpeciesFigure]) -> str:
    groups: dict[tuple[bool, str], list[str]] = defaultdict(list)
    for each in figures:
        groups[each.used, each.why].append(each.species)
    sentences = []
    for (used, why), species in groups.items():
        which = f" for {', '.join(species)}" if len(groups) > 1 else ""
        sentences.append(f"{'Used' if used else 'Not used'}{which}: {why}.")
    return " ".join(sentences)

"""Step 3, at an office: use a camp's message for a day if it has more or newer data."""

from dataclasses import replace
from datetime import date
from hashlib import sha256
from typing import Literal

from station.expansion.daily import DailyPassage
from station.expansion.design import OBSERVED
from station.expansion.gaps import Choice
from station.expansion.results import Z95, Estimate
from station.pipeline.observations import MessageDay, Observations, TowerCount
from station.pipeline.samples import Samples

#: Why a message is used, or why the station's own figure is.
MessageStatus = Literal["fuller", "corrects", "as_many_samples", "own_is_better"]
USED: frozenset[MessageStatus] = frozenset({"fuller", "corrects"})
COUNT_HASH_CHARACTERS = 5

_BY_TOWER = ("tower", "tower_one_shift")


def samples_on(samples: Samples, day: date) -> int:
    """Count the counts, ratings and sonar periods that a station holds of a day."""
    by_sonar = sum(sample.start.date() == day for sample in samples.sonar.samples)
    return tower_samples_on(samples, day) + by_sonar


def tower_samples_on(samples: Samples, day: date, species: str | None = None) -> int:
    """Count a day's counts and ratings, leaving out good counts that lack `species`."""
    sampled = samples.tower.days.get(day)
    if sampled is None:
        return 0
    lacking = sum(species not in each.fish for each in sampled.usable) if species else 0
    return len(sampled.samples) - lacking


def count_hash(count: TowerCount) -> str:
    """Hash what a count says, so that another station can tell whether it holds the same."""
    fish = sorted((species, *tally) for species, tally in count.fish.items())
    clarity = None if count.clarity is None else float(count.clarity)
    contents = count.start.isoformat(), count.bank, float(count.minutes), clarity, fish
    return sha256(repr(contents).encode()).hexdigest()[:COUNT_HASH_CHARACTERS]


def with_messages(
    daily: DailyPassage, season: Observations, samples: Samples, species: str
) -> DailyPassage:
    """Put each message that is used in place of the station's own figure for its day."""
    compared = {
        message: compare_message(message, daily, season, samples)
        for message in season.outside.messages
        if message.species == species
    }
    used = {each.day: _choice(each) for each, found in compared.items() if found in USED}
    if not used:
        return daily
    # Fish in a count that the camp has corrected are no floor for its figure.
    corrected = {each.day for each, found in compared.items() if found == "corrects"}
    seen = {day: fish for day, fish in daily.tower_seen.items() if day not in corrected}
    choices = replace(daily.choices, days=daily.choices.days | used)
    return replace(daily, choices=choices, tower_seen=seen)


def compare_message(
    message: MessageDay, daily: DailyPassage, season: Observations, samples: Samples
) -> MessageStatus:
    """Weigh a message against the station's own figure for its day, which is in `daily`."""
    own = daily.choices.days.get(message.day)
    if _corrects_a_count(message, season, samples):
        return "corrects"
    is_observed = own is not None and own.method in OBSERVED
    if own and is_observed:
        is_weaker = message.basis == "filled" or (message.basis == "partial" and not own.partial)
        if is_weaker:
            return "own_is_better"
    if _has_more_samples(message, own, season, samples):
        return "fuller"
    if message.basis == "filled" and not _fills_it_as_well(message, daily, season, samples):
        return "fuller"
    return "as_many_samples"


def _corrects_a_count(message: MessageDay, season: Observations, samples: Samples) -> bool:
    counted = season.tower.days.get(message.day)
    if counted is None or message.corrected_count not in set(map(count_hash, counted.counts)):
        return False
    # One count put right does not make up for the rest of the day.
    return message.basis != "unfinished" or samples_on(samples, message.day) <= message.samples


def _has_more_samples(
    message: MessageDay, own: Choice | None, season: Observations, samples: Samples
) -> bool:
    """Compare the tower's samples first, since the sonar's do not make up for them."""
    held = samples_on(samples, message.day)
    is_by_tower = own is not None and own.method in _BY_TOWER
    if message.tower_samples is None:
        # The short form gives only the sum of both instruments' samples.
        sampled = samples.tower.days.get(message.day)
        every_hour = set(season.settings.design.hours)
        if is_by_tower and sampled and every_hour <= sampled.hours_attended:
            return False
        return held < message.samples
    if tower_samples_on(samples, message.day, message.species) < message.tower_samples:
        return True
    by_sonar = held - tower_samples_on(samples, message.day)
    return not is_by_tower and by_sonar < message.samples - message.tower_samples


def _fills_it_as_well(
    message: MessageDay, daily: DailyPassage, season: Observations, samples: Samples
) -> bool:
    """Tell whether the station fills the day itself, from days that no message replaces."""
    own = daily.choices.days.get(message.day)
    if own is None or own.method == "reported":
        return False
    return not any(
        compare_message(other, daily, season, samples) in USED
        for other in season.outside.messages
        if other.species == message.species and other.day in own.averaged_days
    )


def _choice(message: MessageDay) -> Choice:
    if message.low is None or message.high is None:
        return Choice("message", Estimate(message.fish, None), partial=message.basis == "partial")
    se = (message.high - message.low) / (2 * Z95)
    return Choice(
        "message",
        Estimate(message.fish, se**2),
        partial=message.basis == "partial",
        interval=(message.low, message.high),
    )

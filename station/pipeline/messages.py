"""Step 3, at an office: a camp's message stands for its day until the camp's own counts come."""

from dataclasses import replace
from datetime import date

from station.expansion.daily import DailyPassage
from station.expansion.design import OBSERVED
from station.expansion.gaps import Choice
from station.expansion.results import Z95, Estimate
from station.pipeline.observations import MessageDay, Observations
from station.pipeline.samples import Samples


def samples_on(samples: Samples, day: date) -> int:
    """How many counts, ratings and sonar periods a station holds of a day."""
    sampled = samples.tower.days.get(day)
    by_tower = len(sampled.samples) if sampled else 0
    return by_tower + sum(sample.start.date() == day for sample in samples.sonar.samples)


def with_messages(
    daily: DailyPassage, season: Observations, samples: Samples, species: str
) -> DailyPassage:
    standing = {
        message.day: _choice(message)
        for message in season.outside.messages
        if message.species == species and _stands(message, daily, samples)
    }
    if not standing:
        return daily
    return replace(daily, choices=replace(daily.choices, days=daily.choices.days | standing))


def _stands(message: MessageDay, daily: DailyPassage, samples: Samples) -> bool:
    own = daily.choices.days.get(message.day)
    if own and own.method in OBSERVED:
        return False
    has_all_it_rested_on = samples_on(samples, message.day) >= message.samples
    if message.basis == "filled":
        # It rested on other days too, so it stays until this station can fill the day itself.
        return not (has_all_it_rested_on and own and own.method != "reported")
    return not has_all_it_rested_on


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

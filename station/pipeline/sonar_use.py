"""Keep a season's sonar out of its estimates, and show it beside them: `sonar_use=compare`."""

from dataclasses import replace

from station.cache.steps import Cache
from station.expansion.sonar_days import SonarPassage
from station.phrases import spans_of
from station.pipeline.notices.notice import Notice, dates_of, texts_of
from station.pipeline.observations import MessageDay, Observations, OutsideFigures, SonarLog
from station.pipeline.total import Passage

_NO_SONAR = SonarLog()


def observations_for_estimates(season: Observations, cache: Cache) -> Observations:
    """Return what the estimates may rest on: `season` itself, or the same without its sonar."""
    if season.settings.sonar_use_in(season.year).use == "fill":
        return season
    if season.sonar is _NO_SONAR:
        return season
    return replace(
        season,
        sonar=_NO_SONAR,
        outside=cache(_without_sonar_samples, season.outside),
        incomplete_days=[
            each for each in season.incomplete_days if each.file_kind != "sonar_table"
        ],
    )


def with_sonar_beside(passage: Passage, sonar: SonarPassage, season: Observations) -> Passage:
    """Add the sonar's figure to each day of a passage that was estimated without it."""
    days = [replace(day, sonar=sonar.whole_river.get(day.date)) for day in passage.days]
    notices = list(passage.notices)
    if season.sonar.recordings:
        text = season.settings.sonar_use_in(season.year).in_words()
        first_minor = sum(not each.minor for each in notices)
        notices.insert(first_minor, Notice("sonar_for_comparison", text, 0.0))
    notices = [*_on_messages_with_sonar(passage, season), *notices]
    return replace(passage, days=days, notices=notices, warnings=texts_of(notices))


def _on_messages_with_sonar(passage: Passage, season: Observations) -> list[Notice]:
    """Warn of days taken from a camp that was still using its sonar when it wrote."""
    with_sonar = {
        each.day
        for each in season.outside.messages
        if each.species == passage.species and each != _of_the_tower(each)
    }
    days = [day for day in passage.days if day.method == "message" and day.date in with_sonar]
    if not days:
        return []
    dates = dates_of(day.date for day in days)
    text = (
        f"The camp's figures for {spans_of(dates)} may rest on the sonar, which is here for "
        "comparison only. Ask the camp to make the same choice, and to send those days again."
    )
    return [Notice("message_with_sonar", text, sum(abs(day.fish or 0) for day in days), dates)]


def _without_sonar_samples(outside: OutsideFigures) -> OutsideFigures:
    """Keep a camp's sonar periods from making its message seem fuller than the tower's counts."""
    return replace(outside, messages=[_of_the_tower(each) for each in outside.messages])


def _of_the_tower(message: MessageDay) -> MessageDay:
    if message.tower_samples is None:
        return message
    return replace(message, samples=message.tower_samples)

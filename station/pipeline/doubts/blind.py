"""What to say of the time in which a sonar could not see."""

from collections import Counter
from collections.abc import Iterable

from ingest.records import BLIND_IN_WORDS
from station.expansion.effort import BlindPeriod


def blind_causes(periods: Iterable[BlindPeriod]) -> str:
    """The commonest first."""
    causes = Counter(each.cause for each in periods)
    return " or ".join(BLIND_IN_WORDS[cause] for cause, _ in causes.most_common())

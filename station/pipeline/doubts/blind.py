"""What to say of the time in which a sonar could not see."""

from collections import Counter
from collections.abc import Iterable

from ingest.records import BLIND_IN_WORDS
from station.expansion.effort import BlindPeriod, SonarSamples
from station.phrases import counted, spans_of


def blind_causes(periods: Iterable[BlindPeriod]) -> str:
    """The commonest first."""
    causes = Counter(each.cause for each in periods)
    return " or ".join(BLIND_IN_WORDS[cause] for cause, _ in causes.most_common())


def blind_cautions(sonar: SonarSamples) -> list[str]:
    """One for each bank that lost periods. A few seconds of bubbles need no warning."""
    said = []
    for bank in dict.fromkeys(each.bank for each in sonar.blind if each.is_lost):
        lost = [each for each in sonar.blind if each.is_lost and each.bank == bank]
        periods = {each.start for each in lost}
        said.append(
            f"The {bank} bank's sonar was blind ({blind_causes(lost)}) in "
            f"{counted(len(periods), 'period')} on {spans_of({p.date() for p in periods})}. "
            "That time counts as not watched, never as no fish."
        )
    return said

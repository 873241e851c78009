"""Put a bulletin into sentences, which its page and its plain text share."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from api.templating import fish, moment
from api.wording import assessment_words, passage_words, role_words
from station.expansion.results import Day
from station.office.bulletin import Bulletin, BulletinRiver, BulletinSpecies
from station.phrases import count_text, day_text
from station.pipeline.notices.notice import Notice

# Mail programs fold longer lines.
_WIDTH = 72
COLUMNS = ("Day", "Fish", "95% interval", "To date", "Method")


def heading(bulletin: Bulletin) -> str:
    when = f"{bulletin.on.day} {bulletin.on:%B %Y}" if bulletin.on else bulletin.year
    return f"{' '.join(bulletin.title.split())}: salmon bulletin for {when}"


def summary(news: BulletinSpecies) -> list[str]:
    """Word the assessment, and the daily counts if they are not its figure."""
    said = assessment_words.summary(news.assessment)
    if news.assessment.in_place_of_passage and news.total.by_method:
        said.append(
            f"It takes the place of the daily counts, of {passage_words.total(news.total)}."
        )
    return said


def cells(day: Day) -> tuple[str, str, str, str, str]:
    """Give a cell for each of `COLUMNS`, in plain ASCII, which every mail program keeps."""
    amount = "-" if day.fish is None else fish(day.fish)
    if day.partial or day.raised_to_seen:
        amount = f">={amount}"
    interval = "-" if day.low is None else f"{fish(day.low)} to {fish(day.high)}"
    method = passage_words.METHODS[day.method]
    if day.missing_because:
        method += f": {passage_words.WHY_MISSING[day.missing_because]}"
    elif day.provisional:
        method += ", day not over"
    elif day.partial:
        method += ", part of the river"
    return day_text(day.date), amount, interval, fish(day.cumulative), method


def river(noted: BulletinRiver | None) -> str:
    if noted is None:
        return ""
    facts = []
    if noted.best_clarity is not None:
        span = f"{noted.best_clarity:g}"
        if noted.worst_clarity != noted.best_clarity:
            span += f" to {noted.worst_clarity:g}"
        facts.append(f"clarity {span} (1 is excellent, 5 unobservable)")
    if noted.height is not None:
        facts.append(f"height {noted.height:g} {noted.height_unit}")
    if noted.weather:
        facts.append(f"weather {noted.weather}")
    return f"The river that day: {'; '.join(facts)}." if facts else ""


def notices(bulletin: Bulletin) -> list[Notice]:
    """List every species' notices. One that holds for several species is given once."""
    alike: dict[str, list[tuple[str, Notice]]] = {}
    for news in bulletin.species:
        for notice in news.assessment.notices:
            alike.setdefault(notice.text, []).append((news.species.title(), notice))
    listed = []
    for text, found in alike.items():
        names = ", ".join(name for name, _ in found)
        named = text if len(found) == len(bulletin.species) else f"{names}: {text}"
        is_minor = all(notice.minor for _, notice in found)
        listed.append(replace(found[0][1], text=named, minor=is_minor))
    return listed


def _warning_lines(bulletin: Bulletin) -> list[str]:
    found = notices(bulletin)
    lines = []
    for notice in found:
        if not notice.minor:
            remedy = f" {role_words.remedy(notice)}" if notice.remedy else ""
            lines.append(_wrap(f"- {notice.text}{remedy}", "  "))
    minor = sum(notice.minor for notice in found)
    if minor:
        lines.append(f"- {count_text(minor, 'minor note')}: see the season's page.")
    return lines


def footing(bulletin: Bulletin) -> str:
    return (
        f"Preliminary figures under the {bulletin.rules} rules, as they stood on "
        f"{moment(bulletin.made_at)} at the site. They may change."
    )


def as_text(bulletins: Sequence[Bulletin]) -> str:
    if not bulletins:
        return "There are no sites yet.\n"
    return "\n\n\n".join(_text(bulletin) for bulletin in bulletins) + "\n"


def _text(bulletin: Bulletin) -> str:
    title = _wrap(heading(bulletin))
    blocks = [f"{title}\n{'=' * min(len(title), _WIDTH)}"]
    for news in bulletin.species:
        blocks.append(f"{news.species.upper()}\n{_wrap(' '.join(summary(news)))}")
        if news.total.by_method:
            blocks.append(_table([COLUMNS, *map(cells, news.days)]))
    if river(bulletin.river):
        blocks.append(_wrap(river(bulletin.river)))
    if items := _warning_lines(bulletin):
        blocks.append("\n".join(["WARNINGS", *items]))
    blocks.append(_wrap(footing(bulletin)))
    return "\n\n".join(blocks)


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        padded = [cell.rjust(width) for cell, width in zip(row[:-1], widths, strict=False)]
        lines.append("  ".join([*padded, row[-1]]))
    return "\n".join(lines)

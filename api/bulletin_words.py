"""A bulletin's sentences, which its page and its plain text share."""

import textwrap
from collections.abc import Sequence

from api import public_words, wording
from api.templating import fish, moment
from station.bulletin import Bulletin, River, SpeciesNews
from station.expansion.results import Day
from station.phrases import day_text

# Mail programs fold longer lines.
_WIDTH = 72
COLUMNS = ("Day", "Fish", "95% interval", "To date", "Method")


def heading(bulletin: Bulletin) -> str:
    when = public_words.long_day(bulletin.on) if bulletin.on else bulletin.year
    return f"{' '.join(bulletin.title.split())}: salmon bulletin for {when}"


def summary(news: SpeciesNews, year: int) -> list[str]:
    """The first sentence is the headline."""
    total = news.total
    name = news.species.title()
    counted = []
    if total.by_method:
        counted = [
            public_words.passed(total, news.species, news.days[-1].date),
            public_words.how_sure(total),
        ]

    if news.recorded:
        floor = "no fewer than " if news.recorded.minimum else ""
        said = [f"The recorded escapement is {floor}{fish(news.recorded.fish)} {name}."]
        said.append(public_words.how_sure(news.recorded))
        if news.goal:
            said.append(public_words.against_goal(news.goal, news.recorded.minimum))
        if counted:
            said += ["It takes the place of the daily counts.", *counted]
        return said
    if not counted:
        return [f"There is no estimate of {name} for {year} yet.", "That is not a count of zero."]

    if news.goal:
        counted.append(public_words.against_goal(news.goal, total.minimum))
    outlook = news.outlook
    if outlook:
        interval = f"80% interval {fish(outlook.low80)} to {fish(outlook.high80)}"
        counted.append(f"The forecast for the whole run is {fish(outlook.fish)} ({interval}).")
        if outlook.p_goal is not None:
            counted.append(f"The chance of reaching the goal is {wording.chance(outlook.p_goal)}.")
    return counted


def cells(day: Day) -> tuple[str, str, str, str, str]:
    """One for each of `COLUMNS`. Plain ASCII, which every mail program keeps."""
    amount = "-" if day.fish is None else fish(day.fish)
    if day.partial or day.raised_to_seen:
        amount = f">={amount}"
    interval = "-" if day.low is None else f"{fish(day.low)} to {fish(day.high)}"
    method = wording.METHODS[day.method]
    if day.missing_because:
        method += f": {wording.WHY_MISSING[day.missing_because]}"
    elif day.provisional:
        method += ", day not over"
    elif day.partial:
        method += ", part of the river"
    return day_text(day.date), amount, interval, fish(day.cumulative), method


def river(noted: River | None) -> str:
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


def warnings(bulletin: Bulletin) -> list[str]:
    """One that holds for several species is given once."""
    species_of: dict[str, list[str]] = {}
    for news in bulletin.species:
        for warning in news.warnings:
            species_of.setdefault(warning, []).append(news.species.title())
    return [
        warning if len(names) == len(bulletin.species) else f"{', '.join(names)}: {warning}"
        for warning, names in species_of.items()
    ]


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
    title = _filled(heading(bulletin))
    blocks = [f"{title}\n{'=' * min(len(title), _WIDTH)}"]
    for news in bulletin.species:
        blocks.append(f"{news.species.upper()}\n{_filled(' '.join(summary(news, bulletin.year)))}")
        if news.total.by_method:
            blocks.append(_table([COLUMNS, *map(cells, news.days)]))
    if river(bulletin.river):
        blocks.append(_filled(river(bulletin.river)))
    if warnings(bulletin):
        items = [_filled(f"- {warning}", "  ") for warning in warnings(bulletin)]
        blocks.append("\n".join(["WARNINGS", *items]))
    blocks.append(_filled(footing(bulletin)))
    return "\n\n".join(blocks)


def _filled(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        padded = [cell.rjust(width) for cell, width in zip(row[:-1], widths, strict=False)]
        lines.append("  ".join([*padded, row[-1]]))
    return "\n".join(lines)

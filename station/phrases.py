"""Put days and numbers into words."""

from collections.abc import Iterable
from datetime import date


def spans_of(days: Iterable[date]) -> str:
    """Name days briefly.

    >>> spans_of([date(2024, 7, day) for day in (6, 7, 8, 12)])
    '6 Jul to 8 Jul, 12 Jul'
    """
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    spans = []
    for run in runs:
        span = day_text(run[0])
        if len(run) > 1:
            span += f" to {day_text(run[-1])}"
        spans.append(span)
    return ", ".join(spans)


def day_text(day: date) -> str:
    return f"{day.day} {day:%b}"


def count_text(number: int, thing: str) -> str:
    """Write a number with its noun, singular or plural.

    >>> count_text(1, "day"), count_text(1200, "count")
    ('1 day', '1,200 counts')
    """
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def rough_number_text(fish: float) -> str:
    """Round a number to two significant figures.

    >>> rough_number_text(1847), rough_number_text(26.4), rough_number_text(0.2)
    ('1,800', '26', '0')
    """
    return f"{float(f'{fish:.2g}'):,.0f}"

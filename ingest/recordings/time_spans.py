"""Subtract and merge stretches of time, given as (start, end) in seconds."""

from collections.abc import Iterable

Span = tuple[float, float]


def subtract_spans(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """Remove some stretches of time from others.

    >>> subtract_spans([(0, 10), (20, 30)], [(5, 22), (25, 26)])
    [(0, 5), (22, 25), (26, 30)]
    """
    left = [(start, end) for start, end in spans]
    for hole_start, hole_end in holes:
        pieces = []
        for start, end in left:
            pieces += [(start, min(end, hole_start)), (max(start, hole_end), end)]
        left = [(start, end) for start, end in pieces if start < end]
    return left


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Sort stretches of time, and merge those that touch or overlap.

    >>> merge_spans([(5, 9), (0, 5), (12, 13)])
    [(0, 9), (12, 13)]
    """
    whole: list[Span] = []
    for start, end in sorted(spans):
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(whole[-1][1], end)
        else:
            whole.append((start, end))
    return whole

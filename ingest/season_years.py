"""Work out which season a day belongs to, where a run may cross New Year."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

__all__ = ["CALENDAR_YEARS", "SeasonYears"]

_COMMON_YEAR = 2001


@dataclass(frozen=True)
class SeasonYears:
    """Twelve-month spans, each named for the calendar year in which it starts.

    Parameters
    ----------
    month, day
        The date on which one season's year gives way to the next.

    Examples
    --------
    >>> winters = SeasonYears.around("11-01", "03-31")
    >>> winters.of(date(2024, 1, 1))
    2023
    """

    month: int = 1
    day: int = 1

    @classmethod
    def around(cls, start: str | None, end: str | None) -> "SeasonYears":
        """Choose the years for a season from `start` to `end`, each as MM-DD.

        Across New Year they turn halfway through the off season, so that a fish a little
        early or late stays with its own run.
        """
        if start is None or end is None or start <= end:
            return cls()
        opens = date.fromisoformat(f"{_COMMON_YEAR}-{start}")
        closed = date.fromisoformat(f"{_COMMON_YEAR}-{end}")
        turn = opens - timedelta(days=(opens - closed).days // 2)
        return cls(turn.month, turn.day)

    @property
    def cross_new_year(self) -> bool:
        return (self.month, self.day) != (1, 1)

    def of(self, day: date) -> int:
        """Return the year for which this day's season is named."""
        return day.year - self._after_new_year(day.month, day.day)

    def first_day(self, year: int) -> date:
        return date(year, self.month, self.day)

    def last_day(self, year: int) -> date:
        if not self.cross_new_year:
            return date(year, 12, 31)
        return self.first_day(year + 1) - timedelta(days=1)

    def days(self, year: int) -> tuple[date, date]:
        """Return the first and last day of a season's year."""
        return self.first_day(year), self.last_day(year)

    def times(self, year: int) -> tuple[datetime, datetime]:
        """Return the midnights at which a season's year and the next one start."""
        return datetime(year, self.month, self.day), datetime(year + 1, self.month, self.day)

    def date_in(self, year: int, month: int, day: int) -> date:
        """Return the date of a month and day in the season named `year`."""
        return date(self.calendar_year(year, month, day), month, day)

    def day_number(self, day: date) -> int:
        """Return the day of the year, counted on past 31 December to the season's end."""
        return (day - date(self.of(day), 1, 1)).days + 1

    def label(self, year: int) -> str:
        """Write the season as people do: 2023, or 2023-24 across New Year."""
        return f"{year}-{(year + 1) % 100:02}" if self.cross_new_year else str(year)

    def calendar_year(self, year: int, month: int, day: int) -> int:
        """Return the calendar year of a month and day in the season named `year`."""
        return year + self._after_new_year(month, day)

    def _after_new_year(self, month: int, day: int) -> int:
        return 1 if (month, day) < (self.month, self.day) else 0


CALENDAR_YEARS = SeasonYears()

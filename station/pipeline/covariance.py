"""Give the covariance between the days of a season's passage."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from station.expansion.design import RuleName, SplitName
from station.export_table import ExportTable
from station.pipeline.notices.notice import Notice
from station.pipeline.passage_query import PassageQuery
from station.pipeline.steps import Pipeline
from station.pipeline.total import Passage

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class DayCovariance:
    site: str
    year: int
    species: str
    rules: RuleName
    gap_model: bool
    split: SplitName
    dates: list[date]
    #: In fish², with a row and a column for each of `dates`. None where either day has no variance.
    matrix: list[list[float | None]]
    #: The total's, which the matrix sums to. None if a day that the station estimated has none.
    variance: float | None
    #: Those of the passage.
    notices: list[Notice]

    def table(self) -> ExportTable:
        """Lay out a row for each pair of days, taken both ways."""
        rows = [
            {"date": day, "other_date": other, "covariance": value}
            for day, values in zip(self.dates, self.matrix, strict=True)
            for other, value in zip(self.dates, values, strict=True)
        ]
        return ExportTable(rows, ("date", "other_date", "covariance"))

    def to_frame(self) -> "pd.DataFrame":
        """Return the pairs of days as a data frame, with the columns of their CSV."""
        return self.table().to_frame()


def day_covariance(
    pipeline: Pipeline, passage: Passage, first: date | None = None, last: date | None = None
) -> DayCovariance:
    """Give the covariance of the days of a passage that was asked for from `first` to `last`."""
    days = passage.days
    asked = PassageQuery(
        passage.species, passage.rules, passage.gap_model, first, last, passage.split
    )
    with_zeros = pipeline.filled_days(asked).daily.covariance(days)
    matrix = [
        [
            None if None in (day.variance, other.variance) else value
            for other, value in zip(days, values, strict=True)
        ]
        for day, values in zip(days, with_zeros.tolist(), strict=True)
    ]
    return DayCovariance(
        site=passage.site,
        year=passage.year,
        species=passage.species,
        rules=passage.rules,
        gap_model=passage.gap_model,
        split=passage.split,
        dates=[day.date for day in days],
        matrix=matrix,
        variance=None if passage.total.se is None else passage.total.se**2,
        notices=passage.notices,
    )

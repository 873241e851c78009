"""Define the parts of a site's settings: banks, goals, runs, sex ratios and the sonar's use."""

from calendar import isleap
from datetime import MAXYEAR, MINYEAR, date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from ingest.season_years import SeasonYears
from station.validation import InputModel, Label, Note, Slug

#: A year without a leap day, in which days written as MM-DD are checked.
ANY_YEAR = 2001


def _real_day(month_day: str) -> str:
    try:
        date.fromisoformat(f"{ANY_YEAR}-{month_day}")
    except ValueError:
        raise ValueError("write a day that every year has, as MM-DD") from None
    return month_day


MonthDay = Annotated[str, StringConstraints(pattern=r"^\d\d-\d\d$"), AfterValidator(_real_day)]


class Bank(InputModel):
    """A sonar position. Aliases are what folders and files call it."""

    name: Slug = Field(title="Bank")
    aliases: list[Label] = Field(default=[], max_length=20, title="Also called")
    #: The side of the sonar's image toward which upstream fish swim.
    upstream: Literal["left", "right"] | None = Field(default=None, title="Upstream in the image")
    #: A DIDSON that records only on motion watches this long from the time in each file's name.
    motion_minutes: float | None = Field(
        default=None, gt=0, le=660, title="Minutes a file, if it records only on motion"
    )
    #: Proposals under this are left out of an unreviewed count. A review still shows them.
    min_confidence: float | None = Field(
        default=None, ge=0, le=1, title="Least confidence counted unreviewed"
    )
    #: Range windows between which the sonar takes turns, as its files name them.
    strata: list[Slug] = Field(default=[], max_length=8, title="Range strata")


SonarUse = Literal["fill", "compare"]
#: The year that names a season, as the key of a JSON table.
SeasonName = Annotated[str, StringConstraints(pattern=r"^[12][0-9]{3}$")]


class SonarChoice(InputModel):
    """Whether a season's sonar enters its estimates, and why."""

    use: SonarUse = Field(title="Use of the sonar")
    reason: Note = Field(default="", title="Reason")

    def in_words(self) -> str:
        said = "The sonar is used in the estimates."
        if self.use == "compare":
            said = "The sonar is for comparison only, and enters no estimate."
        return f"{said} The reason given: “{self.reason}”" if self.reason else said


class GoalRange(InputModel):
    low: float = Field(ge=0, le=1e10, title="Lower")
    high: float | None = Field(default=None, ge=0, le=1e10, title="Upper")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high is not None and self.high < self.low:
            raise ValueError("the goal's upper bound is below its lower bound")
        return self


class DatedGoal(InputModel):
    """The goal that applied in some years. Without bounds, it says that none did."""

    species: Slug = Field(title="Goal of species")
    #: Both years are included. One that is unset leaves that end open.
    first_year: int | None = Field(default=None, ge=1000, le=2999, title="First year")
    last_year: int | None = Field(default=None, ge=1000, le=2999, title="Last year")
    low: float | None = Field(default=None, ge=0, le=1e10, title="Lower")
    high: float | None = Field(default=None, ge=0, le=1e10, title="Upper")
    run: Slug | None = Field(default=None, title="Only for the run")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first_year is None and self.last_year is None:
            raise ValueError("give the goal's first year, its last year or both")
        if not self.years:
            raise ValueError(f"the last year, {self.last_year}, is before {self.first_year}")
        if self.high is not None and (self.low is None or self.high < self.low):
            raise ValueError("a goal needs a lower bound, at or below its upper one")
        return self

    @property
    def goal(self) -> GoalRange | None:
        return None if self.low is None else GoalRange(low=self.low, high=self.high)

    @property
    def years(self) -> range:
        return range(self.first_year or MINYEAR, (self.last_year or MAXYEAR) + 1)

    def years_in_words(self) -> str:
        if self.first_year is None:
            return f"the years to {self.last_year}"
        if self.last_year is None:
            return f"the years from {self.first_year}"
        if self.first_year == self.last_year:
            return str(self.first_year)
        return f"{self.first_year}-{self.last_year}"


class Run(InputModel):
    """One of a species' runs, told from its others by date."""

    species: Slug = Field(title="Run of species")
    name: Slug = Field(title="Its name")
    start: MonthDay = Field(title="First day (MM-DD)")
    end: MonthDay = Field(title="Last day (MM-DD)")
    low: float | None = Field(default=None, ge=0, le=1e10, title="Goal, lower")
    high: float | None = Field(default=None, ge=0, le=1e10, title="Goal, upper")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high is not None and (self.low is None or self.high < self.low):
            raise ValueError("a run's goal needs a lower bound, at or below its upper one")
        return self

    @property
    def goal(self) -> GoalRange | None:
        return None if self.low is None else GoalRange(low=self.low, high=self.high)

    def dates(self, year: int, years: SeasonYears) -> tuple[date, date]:
        """Return the run's first and last day in a season. An end of 02-28 takes in a leap day."""
        first, last = (years.date_in(year, int(d[:2]), int(d[3:])) for d in (self.start, self.end))
        if self.end == "02-28" and isleap(last.year):
            last = last.replace(day=29)
        return first, last


class SexRatio(InputModel):
    """The run's share of females over the carcasses' share, from earlier studies of the river."""

    ratio: float = Field(gt=0, le=10, title="Sex correction")
    variance: float = Field(ge=0, le=100, title="Its variance")

"""A site's protocol, as data."""

from datetime import date
from functools import cached_property
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, StringConstraints, field_validator, model_validator

from ingest.names import words
from ingest.records import CLARITY
from station.expansion.design import Design, RuleName
from station.fields import Entry, Label, Slug
from station.presets import SPECIES_ALIASES


def _real_day(month_day: str) -> str:
    try:
        date.fromisoformat(f"2001-{month_day}")
    except ValueError:
        raise ValueError("write a day that every year has, as MM-DD") from None
    return month_day


MonthDay = Annotated[str, StringConstraints(pattern=r"^\d\d-\d\d$"), AfterValidator(_real_day)]


def in_year(month_day: str | None, year: int) -> date | None:
    return None if month_day is None else date.fromisoformat(f"{year}-{month_day}")


class Bank(Entry):
    """A sonar position. Aliases are what folders and files call it."""

    name: Slug
    aliases: list[Label] = Field(default=[], max_length=20)
    #: The side of the sonar's image toward which upstream fish swim.
    upstream: Literal["left", "right"] | None = None


class GoalRange(Entry):
    low: float = Field(ge=0, le=1e10)
    high: float | None = Field(default=None, ge=0, le=1e10)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high is not None and self.high < self.low:
            raise ValueError("the goal's upper bound is below its lower bound")
        return self


class SexRatio(Entry):
    """The run's share of females over the carcasses' share, from earlier studies of the river."""

    ratio: float = Field(gt=0, le=10)
    variance: float = Field(ge=0, le=100)


class Settings(Entry):
    """Everything that differs between rivers. docs/reference/sites.md describes each setting."""

    title: Label = ""
    preset: Label | None = None
    time_zone: Label = "America/Anchorage"
    species: list[Slug] = Field(min_length=1, max_length=9)
    species_aliases: dict[Slug, list[Label]] = Field(default={})
    period_minutes: int = Field(default=20, ge=1, le=60)
    shifts: int = Field(default=3, ge=1, le=12)
    min_periods: int | None = Field(default=None, ge=2, le=24)
    clarity_cutoff: float = Field(default=3, ge=1, le=5)
    banks: list[Bank] = Field(default=[], max_length=8)
    min_length_mm: float = Field(default=450, ge=0, le=2000)
    use_unreviewed: bool = False
    rules: RuleName = "plan"
    goals: dict[Slug, GoalRange] = Field(default={})
    season_start: MonthDay | None = None
    season_end: MonthDay | None = None
    peak_start: MonthDay | None = None
    peak_end: MonthDay | None = None
    peak_days_lost: int = Field(default=10, ge=1, le=366)
    quiet_days_to_stop: int = Field(default=3, ge=1, le=366)
    large_run_fish: float | None = Field(default=None, ge=0, le=1e10)
    neighbour: Slug | None = None
    carcass_sex_ratios: dict[Slug, SexRatio] = Field(default={})
    survey_sections: list[Label] = Field(default=[], max_length=200)
    precision_objective: float = Field(default=0.15, gt=0, le=1)
    river_height_unit: Label = "ft"
    fish_counts_location: int | None = Field(default=None, ge=0, le=10**9)
    column_names: dict[Label, Label] = Field(default={}, max_length=200)

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("name a time zone such as America/Anchorage") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _ = self.design
        if len(set(self.species)) < len(self.species) or CLARITY in self.species:
            raise ValueError(f"each species is listed once, and none is called {CLARITY}")
        named = {*self.goals, *self.species_aliases, *self.carcass_sex_ratios}
        if strays := named - set(self.species):
            raise ValueError(f"{', '.join(sorted(strays))} is not among the site's species")
        names = [
            name
            for bank in self.banks
            for name in {"".join(words(each)) for each in (bank.name, *bank.aliases)}
        ]
        if len(set(names)) < len(names):
            raise ValueError("two banks share a name or an alias")
        if (self.peak_start is None) != (self.peak_end is None):
            raise ValueError("set both peak_start and peak_end, or neither")
        for start, end in ((self.season_start, self.season_end), (self.peak_start, self.peak_end)):
            if start and end and end < start:
                raise ValueError(f"{end} comes before {start}; a season lies within one year")
        return self

    @cached_property
    def design(self) -> Design:
        half_a_shift = max(2, -(-12 // self.shifts))
        return Design(self.period_minutes, self.shifts, self.min_periods or half_a_shift)

    @cached_property
    def species_names(self) -> dict[str, list[str]]:
        """Every species that a file might name, with its aliases; the site's own win."""
        own = {
            name: [*SPECIES_ALIASES.get(name, ()), *self.species_aliases.get(name, ())]
            for name in self.species
        }
        taken = {*own, *(alias for aliases in own.values() for alias in aliases)}
        others = {
            name: [alias for alias in aliases if alias not in taken]
            for name, aliases in SPECIES_ALIASES.items()
            if name not in taken
        }
        return own | others

    @property
    def bank_names(self) -> dict[str, list[str]]:
        return {bank.name: bank.aliases for bank in self.banks}

    def is_clear(self, clarity: float | None) -> bool:
        """Whether a rating says that the crew could see."""
        return clarity is not None and 1 <= clarity <= self.clarity_cutoff

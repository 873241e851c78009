"""Declare and validate every setting of a site."""

import json
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cached_property  # noqa: TID251 - pydantic knows no other
from itertools import combinations, pairwise
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, field_validator, model_validator

from ingest.files.names import words
from ingest.options import split_value, split_where
from ingest.problems import Fault, quoted
from ingest.records import CLARITY, NO_COUNT, Tally
from ingest.remedies import on_settings_page
from ingest.season_years import SeasonYears
from station.errors import Invalid
from station.expansion.design import Design, RuleName, Sampling, SplitName
from station.settings.help import About, Group, setting
from station.settings.presets import SPECIES_ALIASES
from station.settings.values import (
    ANY_YEAR,
    Bank,
    DatedGoal,
    GoalRange,
    MonthDay,
    Run,
    SeasonName,
    SexRatio,
    SonarChoice,
    SonarUse,
)
from station.validation import FieldError, InputModel, Label, Slug


def _written_as(split: Callable[[str], object]) -> AfterValidator:
    """Build a check that text has the form which `split` takes apart."""

    def check(said: str) -> str:
        split(said)
        return said

    return AfterValidator(check)


class Settings(InputModel):
    """Everything that differs between rivers. Each setting is declared here alone."""

    title: Label = setting(
        Group.PROTOCOL,
        "Title",
        "Shown on pages and reports. If blank, the site's name is shown.",
        default="",
    )
    preset: Label | None = setting(
        Group.PROTOCOL,
        "Preset",
        "The preset that the site was made from. It supplies the species priors until the site "
        "has its own.",
        on_form=False,
        default=None,
    )
    time_zone: Label = setting(
        Group.PROTOCOL,
        "Time zone",
        "Every time and day is on this zone's wall clock.",
        default="America/Anchorage",
    )
    species: list[Slug] = setting(
        Group.PROTOCOL,
        "Species, lead first",
        "The species counted. The stopping rule and the mark-recapture flag follow the first.",
        min_length=1,
        max_length=9,
    )
    species_aliases: dict[Slug, list[Label]] = setting(
        Group.FILES,
        "Other names",
        "What files call a species, besides its common names.",
        example='{"sockeye": ["reds"]}',
        by_species=True,
        default={},
    )
    period_minutes: int = setting(
        Group.PROTOCOL,
        "Minutes counted an hour",
        "The length of one count. It must divide 60.",
        default=20,
        ge=1,
        le=60,
    )
    sampling: Sampling = setting(
        Group.PROTOCOL,
        "Sampling",
        "How counts are placed: one in each hour (systematic), at any minute and of any length "
        "(random), or without a break, as at a weir or on video (census, which counts 60 minutes).",
        see="guides/designs.md",
        default="systematic",
    )
    counting_hours: list[int] | None = setting(
        Group.PROTOCOL,
        "Counting hours",
        "The hours at which each day's counting starts and ends. Passage is of those hours alone. "
        "If unset, the whole day.",
        example="[6, 24]",
        see="guides/designs.md",
        default=None,
        min_length=2,
        max_length=2,
    )
    tower_banks: list[Slug] = setting(
        Group.PROTOCOL,
        "Banks counted apart",
        "Where the crew counts each bank by itself, their names. A count then says which it is of.",
        see="guides/designs.md",
        default=[],
        max_length=8,
    )
    shifts: int = setting(
        Group.PROTOCOL,
        "Shifts a day",
        "The counting hours are divided into this many equal shifts.",
        default=3,
        ge=1,
        le=12,
    )
    min_periods: int | None = setting(
        Group.PROTOCOL,
        "Periods that complete a shift",
        "A shift with fewer usable counts is not expanded. If unset, half a shift's hours, "
        "or 1 under random sampling.",
        see="methods/passage.md#expansion",
        default=None,
        ge=1,
        le=24,
    )
    rates_clarity: bool = setting(
        Group.PROTOCOL,
        "Rate the water",
        "Each count is given a clarity rating, and one in poor water is not used. Turn it off "
        "where fish are counted whatever the water, as in a weir's trap: no rating is then asked "
        "for, and none removes fish.",
        see="guides/designs.md",
        default=True,
    )
    clarity_cutoff: float = setting(
        Group.PROTOCOL,
        "Worst clarity used",
        "From 1 (excellent) to 5 (unobservable). Counts in worse water are kept and not used.",
        see="methods/passage.md#which-counts-are-used",
        default=3,
        ge=1,
        le=5,
    )
    banks: list[Bank] = setting(
        Group.SONAR,
        "Sonar banks",
        "Each sonar's name, its aliases in folder and file names, and the side of its image "
        "(left or right) toward which upstream fish swim. For a DIDSON that records only on "
        "motion, `motion_minutes` is how long it watches for each file. `min_confidence` is the "
        "threshold that the bank's reviews suggest. `strata` are any range windows between which "
        "a sonar takes turns.",
        example='[{"name": "north", "aliases": ["tower"], "upstream": "left"}]',
        default=[],
        max_length=8,
    )
    min_length_mm: float = setting(
        Group.SONAR,
        "Shortest salmon (mm)",
        "Shorter sonar targets are taken for resident fish and are not counted.",
        default=450,
        ge=0,
        le=2000,
    )
    use_unreviewed: bool = setting(
        Group.SONAR,
        "Count unreviewed proposals",
        "Count the detector's fish before anyone reviews them. Passage then carries a warning.",
        see="guides/technician.md#review-a-recording",
        default=False,
    )
    sonar_use: SonarUse = setting(
        Group.SONAR,
        "Use of the sonar",
        "Whether the sonar enters the estimates (fill), or is only shown beside the tower "
        "(compare). It holds for every season that has no choice of its own.",
        see="guides/technician.md#sonar-for-comparison-only",
        default="fill",
    )
    sonar_use_by_season: dict[SeasonName, SonarChoice] = setting(
        Group.SONAR,
        "Use of one season's sonar",
        "A season's own choice, with the reason that its report prints. Make it on the Sonar page.",
        example='{"2024": {"use": "compare", "reason": "The south bank was aimed too high."}}',
        see="guides/technician.md#sonar-for-comparison-only",
        on_form=False,
        default={},
        max_length=200,
    )
    rules: RuleName = setting(
        Group.SEASON,
        "Rule set",
        "Chooses each day's method, unless a request names another rule set.",
        see="methods/passage.md#each-days-method",
        default="plan",
    )
    reference: Literal["tower", "sonar"] = setting(
        Group.SEASON,
        "Reference instrument",
        "Whose scale the hourly rules report on: the tower's in clear water, or the sonar's.",
        see="methods/hourly.md",
        default="tower",
    )
    split: SplitName | None = setting(
        Group.SEASON,
        "Species split",
        "Whether the species that the tower names correct the sonar's split (tower), or the split "
        "rests on its priors alone (priors). If unset, tower under the hourly rules, else priors.",
        see="methods/tower-checks-sonar.md",
        default=None,
    )
    goals: dict[Slug, GoalRange] = setting(
        Group.GOALS,
        "Goals",
        "Each species' goal in fish, with or without an upper bound. It applies to every year "
        "that has no dated goal.",
        example='{"coho": {"low": 900, "high": 2000}}',
        by_species=True,
        default={},
    )
    dated_goals: list[DatedGoal] = setting(
        Group.GOALS,
        "Dated goals",
        "A dated goal applies from its first year to its last, in place of the species' or the "
        "run's usual goal. A year left out leaves that end open. Without bounds, those years had "
        "no goal.",
        example='[{"species": "coho", "last_year": 2000, "low": 700}]',
        see="reference/sites.md#goals-that-change",
        default=[],
        max_length=200,
    )
    runs: list[Run] = setting(
        Group.GOALS,
        "Runs",
        "The early and late runs of a species, each with its dates and perhaps its goal in fish.",
        example='[{"species": "chinook", "name": "early", "start": "05-16", "end": "06-30", '
        '"low": 3900}]',
        see="reference/sites.md#early-and-late-runs",
        default=[],
        max_length=36,
    )
    season_start: MonthDay | None = setting(
        Group.SEASON,
        "Season starts",
        "As MM-DD. If unset, the first day on which the crew counted or rated the water, or a "
        "sonar ran.",
        default=None,
    )
    season_end: MonthDay | None = setting(
        Group.SEASON,
        "Season ends",
        "As MM-DD. If unset, the last day on which the crew counted or rated the water, or a "
        "sonar ran. After this date a total is no longer called 'to date'. If it comes before "
        "the start, the season crosses New Year and is named for the year in which it starts.",
        default=None,
    )
    peak_start: MonthDay | None = setting(
        Group.SEASON,
        "Peak starts",
        "The first day of the run's usual peak, as MM-DD.",
        default=None,
    )
    peak_end: MonthDay | None = setting(
        Group.SEASON, "Peak ends", "The last day of the run's usual peak, as MM-DD.", default=None
    )
    peak_days_lost: int = setting(
        Group.SEASON,
        "Peak days lost that flag a study",
        "This many days of the peak without a tower estimate raise the mark-recapture flag.",
        see="methods/passage.md#what-the-season-shows",
        default=10,
        ge=1,
        le=366,
    )
    quiet_days_to_stop: int = setting(
        Group.SEASON,
        "Quiet days to stop",
        "Counting may stop after this many days in a row without net upstream fish, once the "
        "run has passed.",
        see="methods/passage.md#what-the-season-shows",
        default=3,
        ge=1,
        le=366,
    )
    large_run_fish: float | None = setting(
        Group.SEASON,
        "A large run (fish)",
        "A run above this size calls for a mark-recapture study when the peak is lost.",
        see="methods/forecast.md#the-mark-recapture-trigger",
        default=None,
        ge=0,
        le=1e10,
    )
    neighbour: Slug | None = setting(
        Group.SEASON,
        "Neighbouring site",
        "Another site whose counts help to fill this one's gaps and to time its species. Presets "
        "of neighbouring rivers set it when the second is added, for each that has no data yet.",
        see="methods/run-timing.md#a-neighbouring-river",
        default=None,
    )
    carcass_sex_ratios: dict[Slug, SexRatio] = setting(
        Group.SURVEYS,
        "Sex corrections",
        "The run's share of females over the carcasses' share, from studies of this river.",
        example='{"chinook": {"ratio": 0.708, "variance": 0.018}}',
        see="guides/escapement.md#ages-and-sexes",
        by_species=True,
        default={},
    )
    sample_strata: list[MonthDay] = setting(
        Group.SURVEYS,
        "Time strata start on",
        "As MM-DD. Live fish sampled for age and sex are then weighted by each stratum's passage.",
        example='["06-01", "06-15", "07-01"]',
        see="guides/escapement.md#samples-weighted-by-passage",
        default=[],
        max_length=60,
    )
    survey_sections: list[Label] = setting(
        Group.SURVEYS,
        "Sections of a whole survey",
        "A boat survey that lacks one of these is flagged. If empty, they are taken from the data.",
        see="guides/escapement.md#boat-surveys",
        default=[],
        max_length=200,
    )
    precision_objective: float = setting(
        Group.SEASON,
        "Precision objective (share)",
        "The half-width aimed for in the total's 95% interval, as a share of the total.",
        default=0.15,
        gt=0,
        le=1,
    )
    river_height_unit: Label = setting(
        Group.PROTOCOL,
        "River height unit",
        "The unit of the river heights in shift logs.",
        default="ft",
    )
    fish_counts_location: int | None = setting(
        Group.FILES,
        "Fish Counts location",
        "The site's number on ADF&G's Fish Counts service.",
        see="guides/exports.md#fish-counts",
        default=None,
        ge=0,
        le=10**9,
    )
    column_names: dict[Label, Label] = setting(
        Group.FILES,
        "Column headings",
        "What the headings in this site's own files stand for.",
        example='{"Tag": "date"}',
        see="reference/formats.md#spellings",
        default={},
        max_length=200,
    )
    code_meanings: list[Annotated[Label, _written_as(split_value)]] = setting(
        Group.FILES,
        "Codes in files",
        "What the codes in this site's own files mean, each as HEADING:CODE=MEANING.",
        example='["Species:CHN=chinook"]',
        see="reference/formats.md#explaining-a-table",
        default=[],
        max_length=200,
    )
    chosen_rows: list[Annotated[Label, _written_as(split_where)]] = setting(
        Group.FILES,
        "Rows to read",
        "Which rows to read of any table that has the heading, each as HEADING=VALUE.",
        example='["gear=sonar"]',
        see="reference/formats.md#explaining-a-table",
        default=[],
        max_length=200,
    )
    public: Literal["off", "published", "live"] = setting(
        Group.PUBLIC,
        "What the public sees",
        "What anyone can read at /public/SITE without signing in: nothing (off), each season's "
        "last published version (published), or the figures as they stand (live).",
        default="off",
    )

    @classmethod
    def about(cls) -> dict[str, About]:
        """Return each setting's help, by name. One that was declared without help is left out."""
        return {
            name: note
            for name, field in cls.model_fields.items()
            for note in field.metadata
            if isinstance(note, About)
        }

    @classmethod
    def default_text(cls, name: str) -> str | None:
        """Write a setting's default as one would type it; None if it is empty or required."""
        field = cls.model_fields[name]
        if field.is_required() or field.default in (None, "", [], {}):
            return None
        return field.default if isinstance(field.default, str) else json.dumps(field.default)

    @field_validator("sonar_use_by_season")
    @classmethod
    def _each_has_a_reason(cls, choices: dict[str, SonarChoice]) -> dict[str, SonarChoice]:
        for year, choice in choices.items():
            if choice.use == "compare" and not choice.reason:
                raise ValueError(f"give the reason why the sonar of {year} is for comparison only")
        return choices

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("name a time zone such as America/Anchorage") from None
        return name

    @model_validator(mode="before")
    @classmethod
    def _census_counts_whole_hours(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("sampling") == "census":
            return values | {"period_minutes": 60}
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _ = self.design
        if len(set(self.species)) < len(self.species) or CLARITY in self.species:
            raise ValueError(f"each species is listed once, and none is called {CLARITY}")
        tables = [getattr(self, name) for name, about in self.about().items() if about.by_species]
        named = {species for table in tables for species in table}
        if unknown := named - set(self.species):
            raise ValueError(f"{', '.join(sorted(unknown))} is not among the site's species")
        if len(set(self.sonar_parts)) < len(self.sonar_parts):
            raise ValueError("a stratum is listed twice; give each a name of its own, as leftnear")
        if len(self.tower_banks) == 1 or len(set(self.tower_banks)) < len(self.tower_banks):
            raise ValueError("tower_banks names two or more different banks, or none")
        names = [
            name
            for bank, aliases in self.bank_names.items()
            for name in {"".join(words(each)) for each in (bank, *aliases)}
        ]
        if len(set(names)) < len(names):
            raise ValueError("two banks share a name or an alias")
        if (self.peak_start is None) != (self.peak_end is None):
            raise ValueError("set both peak_start and peak_end, or neither")
        peak_start = self.in_season(self.peak_start, ANY_YEAR)
        peak_end = self.in_season(self.peak_end, ANY_YEAR)
        if peak_start and peak_end and peak_end < peak_start:
            raise ValueError(
                f"the peak's end, {self.peak_end}, comes before its start, {self.peak_start}. For "
                "a run across New Year, set season_start and season_end around the peak"
            )
        return self

    @model_validator(mode="after")
    def _runs_do_not_overlap(self) -> Self:
        for run in self.runs:
            if run.species not in self.species:
                raise FieldError("runs", f"{run.species} is not among the site's species")
            first, last = run.dates(ANY_YEAR, self.years)
            if last < first:
                raise ValueError(
                    f"the {run.name} run ends on {run.end}, before it starts on {run.start}. For "
                    "a run across New Year, set season_start and season_end around it"
                )
        for species in self.species:
            runs = self.runs_of(species)
            if len({run.name for run in runs}) < len(runs):
                raise ValueError(f"two runs of {species} share a name; rename one")
            for earlier, later in pairwise(runs):
                starts, _ = later.dates(ANY_YEAR, self.years)
                if starts <= earlier.dates(ANY_YEAR, self.years)[1]:
                    raise ValueError(
                        f"the {earlier.name} and {later.name} runs of {species} overlap, and a "
                        f"day's fish can be in only one. End the {earlier.name} run before "
                        f"{later.start}, or start the {later.name} run after {earlier.end}"
                    )
        return self

    @model_validator(mode="after")
    def _each_year_has_one_goal(self) -> Self:
        for dated in self.dated_goals:
            if dated.species not in self.species:
                raise FieldError("dated_goals", f"{dated.species} is not among the site's species")
            if dated.run and all(run.name != dated.run for run in self.runs_of(dated.species)):
                raise FieldError("dated_goals", f"{dated.species} has no run called {dated.run}")
        for one, other in combinations(self.dated_goals, 2):
            overlap = one.years.start in other.years or other.years.start in one.years
            if overlap and (one.species, one.run) == (other.species, other.run):
                raise FieldError(
                    "dated_goals",
                    f"the {one.species} goals for {one.years_in_words()} and for "
                    f"{other.years_in_words()} overlap, and a year is judged by one. Change the "
                    "years of either, or remove it",
                )
        return self

    def goal_in(self, species: str, year: int, run: Run | None = None) -> GoalRange | None:
        """Return the goal by which a season is judged: the species', or that of one of its runs."""
        wanted = species, run.name if run else None
        for dated in self.dated_goals:
            if (dated.species, dated.run) == wanted and year in dated.years:
                return dated.goal
        return run.goal if run else self.goals.get(species)

    def sonar_use_in(self, year: int) -> SonarChoice:
        """Return a season's own choice of how its sonar is used, or else the site's."""
        return self.sonar_use_by_season.get(str(year)) or SonarChoice(use=self.sonar_use)

    def runs_of(self, species: str) -> list[Run]:
        """Return a species' runs, in the order in which they come."""
        own = [run for run in self.runs if run.species == species]
        return sorted(own, key=lambda run: run.dates(ANY_YEAR, self.years))

    @cached_property
    def design(self) -> Design:
        first, last = self.counting_hours or (0, 24)
        half_a_shift = max(2, -(-(last - first) // (2 * self.shifts)))
        usual = 1 if self.sampling == "random" else half_a_shift
        return Design(
            self.period_minutes,
            self.shifts,
            self.min_periods or usual,
            (first, last),
            self.sampling,
        )

    @cached_property
    def sonar_parts(self) -> list[str]:
        """The parts of the river whose fish add: each bank's strata, or else the bank."""
        return [part for bank in self.banks for part in bank.strata or [bank.name]]

    @cached_property
    def years(self) -> SeasonYears:
        return SeasonYears.around(self.season_start, self.season_end)

    def season_of(self, day: date) -> int:
        """Return the year that names a day's season: the one in which that season starts."""
        return self.years.of(day)

    def season_span(self, year: int) -> tuple[date, date]:
        """Return a season's first and last day, including its share of the off season."""
        return self.years.days(year)

    def in_season(self, month_day: str | None, year: int) -> date | None:
        """Return the date that an MM-DD setting has in the season named `year`."""
        if month_day is None:
            return None
        month, day = month_day.split("-")
        return self.years.date_in(year, int(month), int(day))

    def is_within_season_dates(self, day: date) -> bool:
        """Tell whether a day lies from `season_start` to `season_end`, where those are set."""
        year = self.season_of(day)
        first = self.in_season(self.season_start, year) or day
        last = self.in_season(self.season_end, year) or day
        return first <= day <= last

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
        return {bank.name: [*bank.aliases, *bank.strata] for bank in self.banks}

    def is_clear(self, clarity: float | None) -> bool:
        """Tell whether a rating says that the crew could see."""
        return clarity is not None and 1 <= clarity <= self.clarity_cutoff

    def is_too_muddy(self, clarity: float | None) -> bool:
        """Tell whether a rating keeps its count from being used."""
        return self.rates_clarity and clarity is not None and clarity > self.clarity_cutoff

    def is_too_short(self, minutes: float) -> bool:
        """Tell whether a systematic count ran for under half of its period."""
        return self.sampling == "systematic" and 2 * minutes < self.period_minutes

    def is_usable(self, clarity: float | None, minutes: float) -> bool:
        """Tell whether a count's water and length allow its use. Its day may still rule it out."""
        return not (clarity == NO_COUNT or self.is_too_muddy(clarity) or self.is_too_short(minutes))

    def with_blanks_as_zeros(
        self, fish: Mapping[str, Tally], blank: Iterable[str], clarity: float | None
    ) -> Mapping[str, Tally]:
        """Count blank species as zero, but only where the water was rated clear."""
        if not self.is_clear(clarity):
            return fish
        return {**dict.fromkeys(blank, Tally(0, 0)), **fish}

    def species_called(self, name: str, site_name: str) -> str:
        own = {each: self.species_names[each] for each in self.species}
        return _resolve_alias(name, own, "species", site_name)

    def bank_called(self, name: str, site_name: str) -> str:
        return _resolve_alias(name, self.bank_names, "bank", site_name)


def _resolve_alias(name: str, known: Mapping[str, list[str]], what: str, site_name: str) -> str:
    """Find the species or bank that has this name or alias."""
    for key, aliases in known.items():
        if name == key or words(name) in [words(each) for each in (key, *aliases)]:
            return key
    raise Invalid(
        Fault.of(
            "no_such_name",
            f"{site_name} has no {what} {quoted(name)}; it has {', '.join(known) or 'none'}",
            on_settings_page("Use one of those, or add it", site_name),
            joined_by=". ",
        )
    )

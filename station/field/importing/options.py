"""Define an import's options, and the checks that every kind of record goes through."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Annotated, Any, Literal, Protocol, TypeVar

from pydantic import Field, field_validator

from ingest.cells.heading_meanings import heading_and_meaning
from ingest.cells.species import UNNAMED
from ingest.limits import MAX_RECORDING_MINUTES
from ingest.options import (
    DateOrder,
    DecimalMark,
    LengthUnit,
    Repeated,
    Stamps,
    TableKind,
    Unlisted,
    YearFrom,
    split_value,
    split_where,
)
from ingest.problems import Fault, Problem, Unreadable, quoted
from ingest.records import CLARITY
from ingest.remedies import build_remedy, on_settings_page, option
from station.field.importing.summary import FileSummary
from station.field.tower.count_models import CLOCK_ALLOWANCE
from station.store.sites import Site
from station.validation import InputModel, Label, Year


class _OnALine(Protocol):
    @property
    def line(self) -> int | None: ...


Record = TypeVar("Record", bound=_OnALine)
_Repeatable = Annotated[list[Annotated[str, Field(max_length=400)]], Field(max_length=200)]


class ImportOptions(InputModel):
    """What the user adds to what the files say."""

    year: Year | None = None
    species: Label | None = None
    bank: Label | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None
    #: What to make of two values for one date.
    repeated: Repeated | None = None
    #: Which to believe where a year column contradicts the date.
    year_from: YearFrom | None = None
    #: Whether a row's time is when its count started or ended.
    stamps: Stamps | None = None
    #: What a day without a row means, in a log of single fish.
    unlisted: Unlisted | None = None
    #: The length of a recording whose count file does not give it.
    minutes: Annotated[float, Field(gt=0, le=MAX_RECORDING_MINUTES)] | None = None
    #: The scale of a sonar video.
    metres_per_pixel: Annotated[float, Field(ge=1e-4, le=1)] | None = None
    #: What a table of several rivers calls this site's.
    river: Label | None = None
    #: What headings mean in these files, each as "HEADING=meaning".
    column: _Repeatable = Field([])
    #: What codes in cells mean, each as "HEADING:CODE=MEANING".
    value: _Repeatable = Field([])
    #: The rows to read, each as "HEADING=VALUE".
    where: _Repeatable = Field([])
    #: The one sheet of a workbook to read.
    sheet: Label | None = None
    #: What a table holds, where its headings leave that in doubt.
    kind: TableKind | None = None
    #: What becomes of an earlier sonar table's recordings that this table lacks.
    lacking_recordings: Literal["withdraw", "keep"] | None = None
    #: The file is no new version of another, so nothing that it lacks is deleted.
    excerpt: bool = False
    #: Refuse a file that has any problem.
    strict: bool = False
    #: Apply a file although it was imported before, or is named for another river.
    force: bool = False
    #: Say what would change, and store nothing.
    dry_run: bool = False

    @field_validator("column")
    @classmethod
    def _each_has_a_meaning(cls, column: list[str]) -> list[str]:
        for said in column:
            heading_and_meaning(said)
        return column

    @field_validator("value")
    @classmethod
    def _each_explains_a_code(cls, value: list[str]) -> list[str]:
        for said in value:
            split_value(said)
        return value

    @field_validator("where")
    @classmethod
    def _each_chooses_rows(cls, where: list[str]) -> list[str]:
        for said in where:
            split_where(said)
        return where

    @property
    def column_names(self) -> dict[str, str]:
        """`column`, in the form of the site's setting of this name."""
        return dict(map(heading_and_meaning, self.column))

    @property
    def said_of_the_file(self) -> dict[str, Any]:
        """Return the options that are stored with an import, to show how it was read."""
        return self.model_dump(
            mode="json", exclude_defaults=True, exclude={"strict", "force", "dry_run"}
        )


@dataclass
class RecordFilter:
    """Filters the records of one parsed file, or sheet, for a site."""

    site: Site
    options: ImportOptions
    summary: FileSummary
    recorded_at: datetime
    #: The file's name with every folder that is known to lie above it.
    full_name: str

    @property
    def latest_time(self) -> datetime:
        """Anything after this, on the site's clock, has not happened yet."""
        return self.site.wall_clock(self.recorded_at) + CLOCK_ALLOWANCE

    def report(self, line: int | None, message: str | Fault) -> None:
        self.summary.problems.append(Problem.of(line, message))

    def own_species(self, names: set[str]) -> set[str]:
        """Select the file's species that the site counts. A file with none of them is refused."""
        species = self.site.settings.species
        if UNNAMED in names:
            raise self.species_needed()
        strays = sorted(names - {*species, CLARITY})
        if strays:
            why = self.species_not_counted(strays)
            if not names & set(species):
                raise Unreadable(why)
            self.report(None, why.followed_by(". The rest was used"))
        return names - set(strays)

    def species_needed(self) -> Unreadable:
        """Build the refusal of a file that names no species."""
        choices = list(self.site.settings.species)
        if self.summary.kind == "count_grid":
            choices.append(CLARITY)
        return Unreadable(
            Fault.of(
                "species_needed",
                "the name does not say whose numbers these are",
                build_remedy(
                    "give ",
                    option("species"),
                    f" ({' or '.join(choices)}), or put that word in the name",
                ),
            )
        )

    def species_not_counted(self, strays: list[str]) -> Fault:
        return Fault.of(
            "species_not_counted",
            f"it holds {', '.join(map(quoted, strays[:10]))}, which {self.site.name} does not "
            "count",
            build_remedy(
                on_settings_page("add the species"),
                ", or say what a code means with ",
                option("value"),
                ' "HEADING:CODE=SPECIES"',
            ),
        )

    def not_in_future(
        self, records: Iterable[Record], when: Callable[[Record], date]
    ) -> list[Record]:
        """Drop, and report, the records whose time or day is still to come."""
        latest = self.latest_time
        kept = []
        for record in records:
            start = when(record)
            if not isinstance(start, datetime):
                start = datetime.combine(start, time())
            if start > latest:
                why = Fault.of(
                    "date_in_future",
                    f"{start:%Y-%m-%d} lies in the future",
                    build_remedy("check the date and ", option("year")),
                )
                self.report(record.line, why)
            else:
                kept.append(record)
        return kept

    def cover(self, days: Iterable[date], /, **read: int) -> None:
        """Note which days, and how many of each thing, were read."""
        ordered = sorted(days)
        if ordered:
            self.summary.first_day = ordered[0]
            self.summary.last_day = ordered[-1]
        self.summary.read.update(read)

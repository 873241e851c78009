"""Define the options that tell a reader what a file does not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ingest.season_years import CALENDAR_YEARS, SeasonYears

DateOrder = Literal["mdy", "dmy"]
DecimalMark = Literal["point", "comma"]
LengthUnit = Literal["mm", "cm", "m", "in"]
TableKind = Literal[
    "daily_passage", "hourly_counts", "fish_log", "carcasses", "boat_survey", "escapements"
]
Repeated = Literal["first", "last", "sum"]
Stamps = Literal["start", "end"]
Unlisted = Literal["zero", "missing"]
YearFrom = Literal["column", "date"]

#: The options that may be given several times.
REPEATABLE = ("column", "value", "where")

#: Millimetres in one of each unit of length.
MM_PER: dict[LengthUnit, float] = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the questions that a file can leave open.

    Parameters
    ----------
    year : int, optional
        The year of dates that lack one.
    species : str, optional
        The species of a sheet that does not say, or "clarity".
    date_order : {"mdy", "dmy"}, optional
        How to read a date such as 07/08/2024.
    decimal : {"point", "comma"}, optional
        The decimal mark, where a number such as 1,234 could be read either way.
    length_unit : {"mm", "cm", "m", "in"}, optional
        The unit of the file's fish lengths.
    repeated : {"first", "last", "sum"}, optional
        What to make of two values for one date.
    year_from : {"column", "date"}, optional
        Which to believe where a year column contradicts the date.
    minutes : float, optional
        The length of a recording whose count file does not give it, in minutes.
    sheet : str, optional
        The one sheet of a workbook to read.
    kind : str, optional
        What a table holds, where its headings leave that in doubt: "daily_passage",
        "hourly_counts", "fish_log", "carcasses", "boat_survey" or "escapements".
    period_minutes : int, optional
        The length of the site's counting period, in minutes.
    counting_hours : tuple of int, optional
        The hours at which a day's first shift starts and its last one ends.
    tower_banks : sequence of str, optional
        Banks whose counts are kept apart. Without them, a table's banks are added.
    hours_per_shift : int, optional
        The length of the site's shifts, in hours.
    only_species : str, optional
        The species of a site that counts just one.
    site_species : sequence of str, optional
        The species that the site counts, any of which an unread column of counts may hold.
    species_ids : mapping of int to str, optional
        Species by their id on ADF&G's Fish Counts.
    column_names : mapping of str to str, optional
        A site's own headings, each with the heading that it stands for.
    species_names : mapping of str to sequence of str, optional
        Each species, with the other names that files give it.
    place_names : sequence of str, optional
        Words that may be joined to a species in a file's name, as in "riverking.csv".
    species_overrules_name : bool, optional
        Believe `species` although the name of the file or sheet gives another.
    years : SeasonYears, optional
        Where the site's seasons cross New Year, `year` names the one that starts in it.
    stamps : {"start", "end"}, optional
        Whether a row's time is when its count started or ended.
    unlisted : {"zero", "missing"}, optional
        What a day without a row means, in a log of single fish.
    has_sonar : bool, optional
        The site has sonar banks, so a log with lengths holds their recordings.
    species_without_runs : sequence of str, optional
        The site's species whose fish it does not divide into early and late runs.
    value : sequence of str, optional
        What a cell's code means, each as "HEADING:CODE=MEANING". Of two for a code, the last holds.
    where : sequence of str, optional
        The rows to read, each as "HEADING=VALUE". A row needs one of each heading's values.
    column : sequence of str, optional
        Those of `column_names` that must be obeyed, each as "HEADING=meaning".
    site_value, site_where : sequence of str, optional
        What the site remembers of `value` and `where`. They apply where a table has the heading.
    among_files : bool, optional
        Other files share these options, so one that matches nothing here refuses nothing.
    """

    year: int | None = None
    species: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    length_unit: LengthUnit | None = None
    repeated: Repeated | None = None
    year_from: YearFrom | None = None
    minutes: float | None = None
    sheet: str | None = None
    kind: TableKind | None = None
    period_minutes: int | None = None
    hours_per_shift: int | None = None
    counting_hours: tuple[int, int] = field(default=(0, 24), kw_only=True)
    tower_banks: Sequence[str] = field(default=(), kw_only=True)
    only_species: str | None = None
    site_species: Sequence[str] = ()
    species_ids: Mapping[int, str] = field(default_factory=dict)
    column_names: Mapping[str, str] = field(default_factory=dict)
    species_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    place_names: Sequence[str] = ()
    species_overrules_name: bool = False
    years: SeasonYears = CALENDAR_YEARS
    stamps: Stamps | None = None
    unlisted: Unlisted | None = None
    has_sonar: bool = False
    species_without_runs: Sequence[str] = ()
    value: Sequence[str] = ()
    where: Sequence[str] = ()
    column: Sequence[str] = ()
    site_value: Sequence[str] = ()
    site_where: Sequence[str] = ()
    among_files: bool = False


def split_value(said: str) -> tuple[str, str]:
    """Split "HEADING:CODE=MEANING" at its meaning. Raises `ValueError` where a part is missing.

    A heading and a code may both have a colon, so only a table can tell them apart.

    >>> split_value("Species:CHN = chinook")
    ('Species:CHN', 'chinook')
    """
    coded, _, meaning = (part.strip() for part in said.rpartition("="))
    if ":" not in coded[1:] or not meaning:
        raise ValueError('write it as "HEADING:CODE=MEANING", such as "Species:CHN=chinook"')
    return coded, meaning


def split_where(said: str) -> tuple[str, str]:
    """Split "HEADING=VALUE". No value means a blank cell; no heading raises `ValueError`.

    >>> split_where("gear = sonar")
    ('gear', 'sonar')
    """
    heading, equals, value = (part.strip() for part in said.partition("="))
    if not heading or not equals:
        raise ValueError('write it as "HEADING=VALUE", such as "gear=sonar"')
    return heading, value

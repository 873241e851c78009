"""Estimate a brood's harvest by stratum from coded wire tags found in fisheries."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass, fields, replace

from station.abundance.harvest import (
    CatchSample,
    Harvest,
    HarvestStratum,
    ThetaInverse,
    check_sample,
    cwt_harvest,
)
from station.abundance.inputs import (
    Amount,
    Day,
    Flag,
    ImpossibleInput,
    Located,
    Rows,
    Several,
    Text,
    Year,
    checked,
    locate,
    require,
)


@dataclass(frozen=True, kw_only=True)
class TagRelease(Located):
    """A tag code of the brood, and the first day on which it was released."""

    code: Text
    date: Day | None = None


@dataclass(frozen=True, kw_only=True)
class TagRecovery(Located):
    """One decoded tag. `random` is false for one handed in outside the catch sample."""

    code: Text
    date: Day
    stratum: Text
    random: Flag = True


@dataclass(frozen=True, kw_only=True)
class FisheryStratum(CatchSample, Located):
    """A fishery's catch sample. `year` is its return year if it yields no tag of the brood."""

    name: Text
    year: Year | None = None


def _code_key(code: str) -> str:
    """Normalise a tag code: 04-11-22 is also written 041122, which a spreadsheet makes 41122."""
    return re.sub(r"[\W_]", "", code).lstrip("0").casefold()


def _month_and_day(text: str) -> tuple[int, int]:
    try:
        day = datetime.date.fromisoformat(f"2000-{text}")
    except ValueError:
        raise ImpossibleInput(
            "next_year_after must be a month and day, such as 08-01", naming=["next_year_after"]
        ) from None
    return day.month, day.day


@checked
def tag_recovery_records(
    recoveries: Rows[TagRecovery],
    strata: Rows[FisheryStratum],
    releases: Several[TagRelease],
    theta_inverse: ThetaInverse,
    theta_inverse_se: Amount,
    next_year_after: Text = "08-01",
) -> Harvest:
    """Count the brood's random recoveries in each stratum and expand them to harvest.

    A fish caught after the month and day `next_year_after` belongs to the next year's return,
    so a stratum that spans that day is listed once for each year.
    """
    last_day = _month_and_day(next_year_after)
    released = {_code_key(release.code): release.date for release in releases}
    require(len(released) == len(releases), "a tag code is listed twice", of="releases")
    tags: dict[str, Counter[int]] = {}
    for index, stratum in enumerate(strata):
        at = f"strata, {locate(stratum, index)}"
        require(
            stratum.name not in tags, f"{at}: {stratum.name} is listed twice", naming=["strata"]
        )
        tags[stratum.name] = Counter()
    foreign = selected = 0
    for index, tag in enumerate(recoveries):
        at = f"recoveries, {locate(tag, index)}"
        release = released.get(_code_key(tag.code))
        require(
            release is None or release <= tag.date,
            f"{at}: tag {tag.code} was recovered on {tag.date}, before its release on {release}",
            naming=["recoveries"],
        )
        if _code_key(tag.code) not in released:
            foreign += 1
        elif not tag.random:
            selected += 1
        else:
            require(
                tag.stratum in tags,
                f"{at}: stratum {tag.stratum} is not among strata",
                naming=["recoveries"],
            )
            tags[tag.stratum][tag.date.year + ((tag.date.month, tag.date.day) > last_day)] += 1
    parts = []
    for index, stratum in enumerate(strata):
        found = tags[stratum.name]
        check_sample(stratum, found.total(), f"strata, {locate(stratum, index)}: ")
        sample = {column.name: getattr(stratum, column.name) for column in fields(CatchSample)}
        for year, m in sorted(found.items()) or [(stratum.year or 0, 0)]:
            parts.append(HarvestStratum(**sample, name=stratum.name, year=year or None, m=m))
    harvest = cwt_harvest(theta_inverse, theta_inverse_se, parts)
    left_out = [
        f"Recoveries left out, {why}: {count}."
        for count, why in (
            (foreign, "with codes that are not in releases"),
            (selected, "as not random"),
        )
        if count
    ]
    return replace(harvest, warnings=(*left_out, *harvest.warnings))

"""Publish a season's figures as a frozen version, and list what has changed since."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from importlib.metadata import version
from math import isclose
from typing import Any, Literal
from uuid import uuid4

from pydantic import Field
from pydantic_core import to_json, to_jsonable_python
from sqlalchemy import insert, select

from station.errors import Conflict, Invalid, NotFound
from station.expansion.design import RuleName
from station.office.assessment import Assessment
from station.office.day_range import assess_days
from station.office.escapement.recorded_estimates import Recorded, recorded_versions
from station.office.publishing.published_assessment import published_assessments, was_official
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.stale_edits import SeenVersion
from station.store.database import Database
from station.store.escapements import Figure
from station.store.sites import find_site
from station.store.tables import publications
from station.validation import CalendarDay, InputModel, Label, Note, Year

ChangedAspect = Literal["basis", "figure", "interval", "rules", "goal", "verdict", "forecast"]
_NOT_LISTED = ("passage", "settings", "split_priors")


class PublishRequest(InputModel):
    year: Year
    rules: RuleName | None = None
    gap_model: bool | None = None
    #: The days to publish; by default the whole season.
    first: CalendarDay | None = Field(default=None, alias="from")
    last: CalendarDay | None = Field(default=None, alias="to")
    note: Note | None = None
    #: If given, publish only while the inputs are still at the version that was looked at.
    inputs_version: Label | None = None
    #: If given, publish only while this is still the season's last published version.
    seen: SeenVersion | None = None


@dataclass(frozen=True)
class FigureChange:
    """A published figure that now differs. Without a day it is the total."""

    species: str
    day: date | None
    published_fish: float | None
    fish: float | None
    published_method: str | None = None
    method: str | None = None


class FrozenEscapement(Figure):
    """A recorded escapement as published. Its inputs stay in the season's history, by `version`."""

    method: str
    title: str | None
    warnings: list[str]
    version: int
    recorded_by: str
    recorded_at: datetime
    reason: str


@dataclass(frozen=True)
class EscapementChange:
    """An escapement recorded, replaced or withdrawn since. None means that none was recorded."""

    species: str
    published: FrozenEscapement | None
    now: FrozenEscapement | None


@dataclass(frozen=True)
class AssessmentChange:
    """A species whose assessment is no longer the published one."""

    species: str
    #: The parts that differ.
    aspects: tuple[ChangedAspect, ...]
    published: Assessment
    #: None if the site no longer counts the species.
    now: Assessment | None


@dataclass(frozen=True)
class ChangesSincePublished:
    inputs_changed: bool
    #: Of daily passage, under the publication's own rules.
    changes: list[FigureChange]
    escapement_changes: list[EscapementChange] = field(default_factory=list)
    #: Under the rules that `compared_rules` gives, so a change of the site's rules is one.
    assessment_changes: list[AssessmentChange] = field(default_factory=list)


def publish(db: Database, site_name: str, request: PublishRequest, published_by: str) -> str:
    """Freeze every species' assessment, with what it rests on. Returns the publication, as JSON."""
    with open_season(db, site_name, request.year) as season:
        if request.inputs_version not in (None, season.inputs_version):
            raise Conflict("new data arrived since you looked; look again, then publish")
        asked = request.model_dump(include={"rules", "gap_model", "first", "last"})
        assessed = {
            species: assess_days(season, species, **asked)
            for species in season.site.settings.species
        }
        if not any(each.assessment.figure for each in assessed.values()):
            raise Invalid(f"{season.site.name} has no estimate for {request.year} to publish")
        passages = [each.passage for each in assessed.values()]
        document = {
            "site": season.site.name,
            "year": request.year,
            "published_by": published_by,
            "published_at": season.now.replace(microsecond=0),
            "note": request.note,
            "rules": passages[0].rules,
            "gap_model": passages[0].gap_model,
            "from": request.first,
            "to": request.last,
            "inputs_version": season.inputs_version,
            "software_version": version("salmon-station"),
            "settings": season.site.settings,
            "passage": {passage.species: passage for passage in passages},
            "escapement": _recorded_escapements(season),
            "assessment": {name: each.assessment.to_json() for name, each in assessed.items()},
            "goal": {name: each.escapement.goal for name, each in assessed.items()},
            "split_priors": split_priors(season),
        }
    c = publications.c
    with db.writing() as connection:
        site = find_site(connection, site_name, lock=True)
        of_season = select(publications).where(c.site_id == site.id, c.year == request.year)
        latest = connection.execute(of_season.order_by(c.number.desc()).limit(1)).first()
        if latest and request.seen and request.seen.version != latest.number:
            raise Conflict(
                f"{latest.recorded_by} has already published version {latest.number}, on "
                f"{site.wall_clock(latest.recorded_at):%Y-%m-%d at %H:%M}; look again before "
                "you publish another"
            )
        number = latest.number + 1 if latest else 1
        text = to_json({"number": number} | document).decode()
        head = {"id": uuid4(), "site_id": site.id, "year": request.year, "number": number}
        signed = {"recorded_by": published_by, "recorded_at": db.clock(), "document": text}
        connection.execute(insert(publications), head | signed)
    return text


def publication_text(db: Database, site_name: str, year: int, number: int) -> str:
    """Read a publication, exactly as it was stored."""
    with open_season(db, site_name, year) as season:
        texts = _texts(season)
    if not 1 <= number <= len(texts):
        raise NotFound(f"{site_name} has no publication {number} for {year}")
    return texts[number - 1]


def publications_of(season: OpenSeason) -> list[dict[str, Any]]:
    """List a season's publications, oldest first."""
    # Where two stations gave one number, the text of one of them keeps the number that it had.
    return [json.loads(text) | {"number": number} for number, text in enumerate(_texts(season), 1)]


def list_publications(db: Database, site_name: str, year: int) -> list[dict[str, Any]]:
    """List each publication's heading and totals, and what has changed since it."""
    with open_season(db, site_name, year) as season:
        return [
            {"escapement": {}}
            | {key: value for key, value in each.items() if key not in _NOT_LISTED}
            | {"assessment": {name: a.to_json() for name, a in published_assessments(each).items()}}
            | {"total": {species: p["total"] for species, p in each["passage"].items()}}
            | {"since": changes_since(season, each)}
            for each in publications_of(season)
        ]


def changes_since(season: OpenSeason, publication: dict[str, Any]) -> ChangesSincePublished:
    """Compare a publication with today's days, recorded escapements and assessments."""
    changes = []
    for species, then in publication["passage"].items():
        if species not in season.site.settings.species:
            changes.append(FigureChange(species, None, then["total"]["fish"], None))
            continue
        now = season.pipeline.passage(
            species,
            rules=then["rules"],
            gap_model=then["gap_model"],
            **_published_days(publication),
        )
        if total := total_change(then, now):
            changes.append(total)
        changes += day_changes(then, now)
    return ChangesSincePublished(
        publication["inputs_version"] != season.inputs_version,
        changes,
        _escapement_changes(season, publication),
        _assessment_changes(season, publication),
    )


def compared_rules(publication: Mapping[str, Any]) -> dict[str, Any]:
    """Choose the rules of today's side of a comparison. None is the site's own.

    An official version is set beside today's official figures, whatever the rules now are.
    Both sides cover the same days.
    """
    is_official = was_official(publication)
    rules = {name: None if is_official else publication[name] for name in ("rules", "gap_model")}
    return rules | _published_days(publication)


def _published_days(publication: Mapping[str, Any]) -> dict[str, Any]:
    ends = {"first": publication.get("from"), "last": publication.get("to")}
    return {name: date.fromisoformat(day) if day else None for name, day in ends.items()}


def total_change(then: Mapping[str, Any], now: Passage) -> FigureChange | None:
    """Compare the total of a published passage with today's."""
    published = then["total"]["fish"]
    if _differ(published, now.total.fish):
        return FigureChange(now.species, None, published, now.total.fish)
    return None


def day_changes(
    then: Mapping[str, Any], now: Passage, *, variance_too: bool = False
) -> list[FigureChange]:
    """List the days of a published passage whose fish or method differ from today's."""
    old = {
        date.fromisoformat(day["date"]): (day["fish"], day["method"], day["variance"])
        for day in then["days"]
    }
    new = {day.date: (day.fish, day.method, day.variance) for day in now.days}
    absent = None, None, None
    changes = []
    for day in sorted(old.keys() | new.keys()):
        old_fish, old_method, old_variance = old.get(day, absent)
        fish, method, variance = new.get(day, absent)
        spread_differs = variance_too and _differ(old_variance, variance)
        if _differ(old_fish, fish) or old_method != method or spread_differs:
            changes.append(FigureChange(now.species, day, old_fish, fish, old_method, method))
    return changes


def split_priors(season: OpenSeason) -> dict[str, Any] | None:
    """Give the priors of the split among species as JSON. A publication keeps them to compare."""
    mixture = season.pipeline.split.mixture
    return to_jsonable_python(mixture.priors) if mixture else None


def _assessment_changes(season: OpenSeason, publication: dict[str, Any]) -> list[AssessmentChange]:
    changes = []
    for species, then in published_assessments(publication).items():
        if species not in season.site.settings.species:
            changes.append(AssessmentChange(species, ("figure",), then, None))
            continue
        now = assess_days(season, species, **compared_rules(publication)).assessment
        if aspects := _aspects_changed(then, now):
            changes.append(AssessmentChange(species, aspects, then, now))
    return changes


def _aspects_changed(then: Assessment, now: Assessment) -> tuple[ChangedAspect, ...]:
    def fields_differ(part: str, *names: str) -> bool:
        old = getattr(then, part)
        new = getattr(now, part)
        return any(_differ(getattr(old, name, None), getattr(new, name, None)) for name in names)

    def verdict(found: Assessment) -> tuple[object, ...] | None:
        judged = found.judgement
        return (judged.verdict, judged.certainty, judged.or_above) if judged else None

    rests_on_rules = "passage" in (then.basis, now.basis)
    # A version from a release that kept no forecast has neither one nor a reason for none.
    kept_forecast = bool(then.forecast or then.why_no_forecast)
    differs: dict[ChangedAspect, bool] = {
        "basis": then.basis != now.basis,
        "figure": fields_differ("figure", "fish", "minimum") or then.to_date != now.to_date,
        "interval": fields_differ("figure", "low", "high"),
        "rules": rests_on_rules and (then.rules, then.gap_model) != (now.rules, now.gap_model),
        "goal": then.goal != now.goal,
        "verdict": verdict(then) != verdict(now),
        "forecast": kept_forecast and fields_differ("forecast", "fish", "low80", "high80"),
    }
    return tuple(aspect for aspect, is_changed in differs.items() if is_changed)


def _escapement_changes(season: OpenSeason, publication: dict[str, Any]) -> list[EscapementChange]:
    if "escapement" in publication:
        frozen = publication["escapement"].items()
        then = {species: FrozenEscapement.model_validate(each) for species, each in frozen}
    else:
        # The first release froze no escapement, but the history says which one stood.
        then = _recorded_escapements(season, datetime.fromisoformat(publication["published_at"]))
    now = _recorded_escapements(season)
    return [
        EscapementChange(species, then.get(species), now.get(species))
        for species in then | now
        if _escapements_differ(then.get(species), now.get(species))
    ]


def _recorded_escapements(
    season: OpenSeason, at: datetime | None = None
) -> dict[str, FrozenEscapement]:
    """Give each species' recorded escapement, now or `at` a time on the site's clock."""
    standing = {}
    for species in season.site.settings.species:
        versions = recorded_versions(season, species)
        if at is not None:
            versions = [each for each in versions if each.recorded_at <= at]
        if versions and (frozen := _freeze_escapement(versions[-1])):
            standing[species] = frozen
    return standing


def _freeze_escapement(recorded: Recorded) -> FrozenEscapement | None:
    analysis = recorded.analysis
    if analysis is None:
        return None
    return FrozenEscapement(
        **analysis.model_dump(exclude={"inputs", "result"}),
        warnings=analysis.result.get("warnings", []),
        version=recorded.version,
        recorded_by=recorded.recorded_by,
        recorded_at=recorded.recorded_at,
        reason=recorded.reason,
    )


def _escapements_differ(then: FrozenEscapement | None, now: FrozenEscapement | None) -> bool:
    """Compare two escapements. The same figure with another reason is no change."""
    if then is None or now is None:
        return then is not now
    if (then.method, then.minimum) != (now.method, now.minimum):
        return True
    figures = ("fish", "se", "low", "high")
    return any(_differ(getattr(then, name), getattr(now, name)) for name in figures)


def _differ(published: float | None, now: float | None) -> bool:
    if published is None or now is None:
        return published is not now
    return not isclose(published, now, abs_tol=0.005)


def _texts(season: OpenSeason) -> list[str]:
    c = publications.c
    query = select(c.document).where(c.site_id == season.site.id, c.year == season.year)
    return list(season.connection.scalars(query.order_by(c.number)))

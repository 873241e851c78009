"""Find what changed one species' passage since it was published.

Something is named only if it came after the publication and can reach a day of that species that
did move. So a count of chum is not blamed for the Chinook.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from importlib.metadata import version
from typing import Any

from pydantic import ValidationError
from sqlalchemy import ColumnElement, Row, Table, select

from station.errors import Invalid
from station.expansion.design import BY_THE_HOUR
from station.office.publishing.publications import (
    AssessmentChange,
    FigureChange,
    compared_rules,
    day_changes,
    split_priors,
)
from station.phrases import count_text, spans_of
from station.pipeline.steps import Pipeline
from station.pipeline.total import Passage
from station.season.opening import OpenSeason
from station.settings.protocol import Settings
from station.store import tables
from station.store.versions import with_source

_GOALS = {"goals", "dated_goals"}
_SONAR_USE = {"sonar_use", "sonar_use_by_season"}


@dataclass(frozen=True)
class RowChanges:
    """Rows that one person or one upload added, changed or took back."""

    what: str
    days: str
    recorded_by: str
    files: list[str]
    reason: str | None


@dataclass(frozen=True)
class ChangeCauses:
    arrivals: list[RowChanges]
    #: In words: the settings, priors, history or software.
    others: list[str]


@dataclass(frozen=True)
class _PassageChange:
    """What has moved in one species' passage."""

    species: str
    #: In UTC, as the rows' own times are.
    published_at: datetime
    days: set[date]
    #: Whether a day that moved rests, or rested, on the sonar or on run timing.
    by_sonar: bool
    by_run_timing: bool
    #: Whether those parts of the priors moved, and the sonar's days with them.
    split_lengths: bool
    split_timing: bool


def causes_of_change(
    season: OpenSeason,
    publication: Mapping[str, Any],
    now: Passage,
    assessed: AssessmentChange | None,
) -> ChangeCauses:
    """Name what has moved a species' figures. A new goal or recorded estimate is its own cause."""
    then = publication["passage"][now.species]
    changes = day_changes(then, now, variance_too=True)
    aspects = set(assessed.aspects if assessed else ())
    bases = {each.basis for each in (assessed.published, assessed.now) if each} if assessed else ()
    moved = _passage_change(season, publication, now, changes)
    if assessed and assessed.published.forecast and assessed.now and assessed.now.forecast:
        moved = replace(moved, by_run_timing=moved.by_run_timing or "forecast" in aspects)

    arrivals = [
        *_counts(season, moved),
        *_sonar(season, moved),
        *_reported_days_and_messages(season, moved),
    ]
    arrivals += _carcasses(season, moved)
    if "boat_survey" in bases and "figure" in aspects:
        arrivals += _surveys(season, moved)
    others = [
        *_sonar_use(season, publication, now, moved),
        *_settings(season, publication, now),
        *_models(season, moved),
    ]
    if then["total"].get("to_date") and not now.total.to_date:
        others.append("The season is no longer in progress.")
    passage_moved = bases == {"passage"} and not aspects & {"goal", "rules"}
    if (changes or passage_moved) and not arrivals and not others:
        others = [_remaining_cause(season, publication)]
    return ChangeCauses(arrivals, others)


def _passage_change(
    season: OpenSeason, publication: Mapping[str, Any], now: Passage, changes: list[FigureChange]
) -> _PassageChange:
    methods = {each.method for each in changes} | {each.published_method for each in changes}
    priors = split_priors(season)
    is_compared = season.site.settings.sonar_use_in(season.year).use == "compare"
    by_sonar = bool(methods & {"sonar", *BY_THE_HOUR}) and not is_compared
    # A version that did not keep its priors leaves it to the rows to say whether they moved.
    kept = publication.get("split_priors")
    lengths, timing = (
        by_sonar and priors is not None and (kept is None or kept[part] != priors[part])
        for part in ("components", "timing")
    )
    c = tables.publications.c
    query = select(c.recorded_at).where(c.site_id == season.site.id, c.year == season.year)
    times: list[datetime] = list(season.connection.scalars(query.order_by(c.number)))
    return _PassageChange(
        species=now.species,
        published_at=times[publication["number"] - 1],
        days={each.day for each in changes if each.day},
        by_sonar=by_sonar,
        by_run_timing="run_timing" in methods,
        split_lengths=lengths,
        split_timing=timing,
    )


def _counts(season: OpenSeason, moved: _PassageChange) -> list[RowChanges]:
    """List the counts of moved days in which this species' sample is not what it was."""

    def sample(row: Row[Any] | None) -> tuple[Any, ...] | None:
        if row is None or row.empty:
            return None
        fish = row.fish.get(moved.species)
        is_blank = moved.species in row.blank
        if fish is None and not is_blank and row.clarity is None:
            return None
        return fish, is_blank, row.start, row.minutes, row.clarity

    c = tables.counts.c
    query = with_source(tables.counts).where(
        c.site_id == season.site.id, c.hour.between(*season.times)
    )
    versions = defaultdict(list)
    for row in season.connection.execute(query.order_by(c.hour, c.version)):
        if row.hour.date() in moved.days:
            versions[row.hour, row.bank].append(row)
    rows = []
    for history in versions.values():
        earlier = [row for row in history if row.recorded_at <= moved.published_at]
        before = earlier[-1] if earlier else None
        if sample(before) == sample(history[-1]):
            continue
        for row in history[len(earlier) :]:
            if sample(row) != sample(before):
                rows.append(row)
            before = row
    return _grouped(rows, "count", _days_in("hour"))


def _sonar(season: OpenSeason, moved: _PassageChange) -> list[RowChanges]:
    if not moved.by_sonar:
        return []
    # One mixture is fitted to the whole season's targets, so any day's can move every day's.
    is_pooled = season.pipeline.split.mixture is not None
    arrivals = []
    for table, thing in (
        (tables.recordings, "sonar recording"),
        (tables.exclusions, "sonar exclusion"),
    ):
        rows = _rows_since_published(season, moved, table, table.c.start.between(*season.times))
        rows = [row for row in rows if is_pooled or row.start.date() in moved.days]
        arrivals += _grouped(rows, thing, _days_in("start"))
    return arrivals


def _reported_days_and_messages(season: OpenSeason, moved: _PassageChange) -> list[RowChanges]:
    arrivals = []
    for table, thing in ((tables.reported_days, "reported day"), (tables.messages, "message")):
        of_moved_days = table.c.species == moved.species, table.c.day.in_(moved.days)
        arrivals += _grouped(
            _rows_since_published(season, moved, table, *of_moved_days), thing, _days_in("day")
        )
    return arrivals


def _surveys(season: OpenSeason, moved: _PassageChange) -> list[RowChanges]:
    c = tables.survey_sections.c
    of_season = c.species == moved.species, c.day.between(*season.days)
    rows = _rows_since_published(season, moved, tables.survey_sections, *of_season)
    return _grouped(rows, "boat survey section", _days_in("day"))


def _carcasses(season: OpenSeason, moved: _PassageChange) -> list[RowChanges]:
    split = season.pipeline.split
    if not moved.split_lengths or split.priors_kind in ("file", "preset"):
        return []
    c = tables.carcass_samples.c
    learnt_from = c.year <= season.year, c.species.in_(list(split.probability))
    rows = _rows_since_published(season, moved, tables.carcass_samples, *learnt_from)
    reason = "Their lengths moved the split of the sonar's fish among species."
    return [replace(each, reason=reason) for each in _grouped(rows, "carcass sample", _years_in)]


def _rows_since_published(
    season: OpenSeason, moved: _PassageChange, table: Table, *conditions: ColumnElement[bool]
) -> list[Row[Any]]:
    query = with_source(table).where(
        table.c.site_id == season.site.id, table.c.recorded_at > moved.published_at, *conditions
    )
    return list(season.connection.execute(query))


def _grouped(
    rows: Iterable[Row[Any]], thing: str, when: Callable[[list[Row[Any]]], str]
) -> list[RowChanges]:
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.recorded_at):
        # A file's reasons are its cells' old and new values, which are too many to list.
        reason = None if row.import_id else row.reason
        groups[row.replaces is None, row.recorded_by, reason].append(row)
    arrivals = []
    for (is_new, person, reason), group in groups.items():
        what = f"{count_text(len(group), thing)} {'added' if is_new else 'changed'}"
        files = sorted({row.file_name for row in group if row.file_name})
        arrivals.append(RowChanges(what, when(group), person, files, reason))
    return arrivals


def _days_in(column: str) -> Callable[[list[Row[Any]]], str]:
    def spans(rows: list[Row[Any]]) -> str:
        times = (getattr(row, column) for row in rows)
        return spans_of(each.date() if isinstance(each, datetime) else each for each in times)

    return spans


def _years_in(rows: list[Row[Any]]) -> str:
    years = sorted({row.year for row in rows})
    return f"{years[0]} to {years[-1]}" if len(years) > 1 else str(years[0])


def _sonar_use(
    season: OpenSeason, publication: Mapping[str, Any], now: Passage, moved: _PassageChange
) -> list[str]:
    """Name a change in the use of this season's sonar, or of one that run timing is learnt from."""
    settings = season.site.settings
    # A publication that is older than these settings had their defaults.
    kept = {name: value for name, value in publication["settings"].items() if name in _SONAR_USE}
    then = Settings(species=settings.species, **kept)
    changed = [
        year
        for year, row in season.stored_years.items()
        if row.sonar_revision and then.sonar_use_in(year).use != settings.sonar_use_in(year).use
    ]
    causes = []
    put_back = settings.model_dump(mode="json") | then.model_dump(mode="json", include=_SONAR_USE)
    if season.year in changed and _settings_change_passage(season, publication, put_back, now):
        choice = settings.sonar_use_in(season.year)
        causes.append(f"The use of the sonar has changed. {choice.in_words()}")
    earlier = [str(year) for year in changed if year < season.year]
    if earlier and (moved.by_run_timing or moved.split_timing):
        causes.append(
            f"The use of the sonar has changed for {', '.join(earlier)}, from which the run's "
            "timing is learnt."
        )
    return causes


def _settings(season: OpenSeason, publication: Mapping[str, Any], now: Passage) -> list[str]:
    """Name each changed setting that gives another passage when it is put back."""
    current = season.site.settings.model_dump(mode="json")
    about = Settings.about()
    # A setting that is newer than the publication then had its default.
    published = Settings(species=["any"]).model_dump(mode="json") | publication["settings"]
    labels = [
        about[name].label
        for name, then in published.items()
        # A change of goal is said with the goal itself, and the sonar's use with its reason.
        if name in about and name not in (*_GOALS, *_SONAR_USE) and current.get(name) != then
        if _settings_change_passage(season, publication, current | {name: then}, now)
    ]
    return [f"Settings have changed: {'; '.join(labels)}."] if labels else []


def _settings_change_passage(
    season: OpenSeason, publication: Mapping[str, Any], settings: dict[str, Any], now: Passage
) -> bool:
    try:
        observations = replace(
            season.pipeline.observations, settings=Settings.model_validate(settings)
        )
        if observations.settings.neighbour != season.site.settings.neighbour:
            observations = replace(observations, neighbour=None)
        pipeline = Pipeline(observations, season.cache.about("setting put back"))
        other = pipeline.passage(now.species, **compared_rules(publication))
    except (Invalid, ValidationError):
        # It cannot be put back without the others, so it cannot be ruled out.
        return True
    return (other.days, other.total) != (now.days, now.total)


def _models(season: OpenSeason, moved: _PassageChange) -> list[str]:
    """Name what the split and the run's timing are learnt from, where those moved."""
    causes = []
    of_season = tables.priors.c.year == season.year
    split_moved = moved.split_lengths or moved.split_timing
    if split_moved and _rows_since_published(season, moved, tables.priors, of_season):
        causes.append("The priors for the split among species have changed.")
    elif (
        moved.split_timing
        and season.pipeline.split.priors_kind not in ("file", "preset")
        and _has_new_counts(season, moved, season.times[1], any_species=True)
    ):
        causes.append(
            "New counts have moved each species' share by date, which splits the sonar's fish."
        )
    if moved.by_run_timing:
        if _has_new_counts(season, moved, season.times[0], any_species=False):
            causes.append("Earlier seasons, from which the run's timing is learnt, have changed.")
        theirs = season.neighbour
        if theirs and any(
            row.changed_at > moved.published_at
            for year, row in theirs.stored_years.items()
            if year <= season.year
        ):
            causes.append(f"The neighbouring river, {theirs.site.title}, has new figures.")
    return causes


def _has_new_counts(
    season: OpenSeason, moved: _PassageChange, before: datetime, *, any_species: bool
) -> bool:
    counts = _rows_since_published(season, moved, tables.counts, tables.counts.c.hour < before)
    species = {name for row in counts for name in row.fish}
    for table in (tables.reported_days, tables.timing_counts):
        species |= {
            row.species
            for row in _rows_since_published(season, moved, table, table.c.day < before.date())
        }
    return bool(species) if any_species else moved.species in species


def _remaining_cause(season: OpenSeason, publication: Mapping[str, Any]) -> str:
    running = version("salmon-station")
    if publication["software_version"] != running:
        return f"The software was {publication['software_version']}, and is now {running}."
    if publication["inputs_version"] == season.inputs_version:
        return "No data have changed, but days have ended since."
    return (
        "No new row of this species accounts for it. Rows recorded earlier may have come from "
        "another station, or a model may have been fitted again to other counts."
    )

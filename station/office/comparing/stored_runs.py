"""Load every stored season's run. The pipeline computes each as if it were asked for alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from station.cache.steps import Versioned, cached_on_disk
from station.office.comparing.past_range import PastRange, past_range
from station.office.comparing.runs import ComparedRun, run_of
from station.office.escapement.official import escapement_of, sheet_in_force
from station.season.opening import OpenSeason


@dataclass(frozen=True)
class SeasonRuns:
    year: int
    #: Only the species that have an estimate.
    by_species: dict[str, ComparedRun]
    #: The species that have days on record, and no estimate.
    without_estimate: list[str]


def runs_of_site(season: OpenSeason, rules: str, *, earlier_only: bool = False) -> list[SeasonRuns]:
    """List a site's runs, oldest first."""
    return list(_each_seasons_runs(season, rules, earlier_only))


def _each_seasons_runs(season: OpenSeason, rules: str, earlier_only: bool) -> Iterator[SeasonRuns]:
    for year in season.stored_years:
        if earlier_only and year >= season.year:
            break
        if year == season.year:
            yield season.cache(_runs, season.versioned(), rules)
        else:
            yield season.site_cache(_cached_runs, season.passing(year).versioned(), year, rules)


def of_species(seasons: list[SeasonRuns], species: str) -> list[ComparedRun]:
    return [each.by_species[species] for each in seasons if species in each.by_species]


def past_range_of(season: OpenSeason, species: str) -> PastRange:
    """Give the range of the seasons before this one, under the site's official rules."""
    return season.cache(_past_range, _earlier_seasons(season), species)


def prepare_past_ranges(season: OpenSeason) -> Iterator[SeasonRuns]:
    """Work out what `past_range_of` still needs, a season at a time, so that a caller can stop."""
    settings = season.site.settings
    earlier = _earlier_seasons(season)
    if not all(season.cache.kept(_past_range, earlier, name) for name in settings.species):
        yield from _each_seasons_runs(season, settings.rules, earlier_only=True)


def _earlier_seasons(season: OpenSeason) -> Versioned[OpenSeason]:
    """Wrap a season as a cache input, valid until one of the seasons before it changes."""
    earlier = [year for year in season.stored_years if year < season.year]
    versions = [season.in_year(year).versioned().version for year in earlier]
    return Versioned(season, (season.year, *versions))


@cached_on_disk
def _past_range(opened: Versioned[OpenSeason], species: str) -> PastRange:
    season = opened.source
    earlier = runs_of_site(season, season.site.settings.rules, earlier_only=True)
    return past_range(of_species(earlier, species), season.year)


def _runs(opened: Versioned[OpenSeason], rules: str) -> SeasonRuns:
    season = opened.source
    pipeline = season.pipeline
    runs = {}
    without_estimate = []
    for species in season.site.settings.species:
        sheet = sheet_in_force(season, species)
        passage = pipeline.passage(species, rules=rules, gap_model=False)
        escapement = escapement_of(season, passage)
        # The gap model takes a fit for every year. Only a figure of the station's own needs it.
        if passage.total.minimum and escapement.basis == "passage":
            passage = pipeline.passage(species, rules=rules)
            escapement = escapement_of(season, passage)
        observed = pipeline.observations.outside.observed.passage.get(species, {})
        run = run_of(passage, escapement, observed, sheet)
        if run:
            runs[species] = run
        elif passage.days:
            without_estimate.append(species)
    return SeasonRuns(season.year, runs, without_estimate)


@cached_on_disk
def _cached_runs(opened: Versioned[OpenSeason], year: int, rules: str) -> SeasonRuns:
    return _runs(opened, rules)

"""Load every stored season's run. The pipeline computes each as if it were asked for alone."""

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
    found = []
    for year in season.stored_years:
        if earlier_only and year >= season.year:
            break
        if year == season.year:
            found.append(season.cache(_runs, season.versioned(), rules))
            continue
        other = season.passing(year)
        found.append(season.site_cache(_cached_runs, other.versioned(), year, rules))
    return found


def of_species(seasons: list[SeasonRuns], species: str) -> list[ComparedRun]:
    return [each.by_species[species] for each in seasons if species in each.by_species]


def past_range_of(season: OpenSeason, species: str) -> PastRange:
    """Give the range of the seasons before this one, under the site's official rules."""
    earlier = runs_of_site(season, season.site.settings.rules, earlier_only=True)
    return season.cache(_past_range, earlier, species, season.year)


def _past_range(earlier: list[SeasonRuns], species: str, year: int) -> PastRange:
    return past_range(of_species(earlier, species), year)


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

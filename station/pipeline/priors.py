"""List the sets of priors that a season's species split could use, best first."""

from collections.abc import Iterator, Mapping
from typing import Any

from ingest.files.names import path_parts
from mixture.priors import Calibration, Component, Priors, Timing
from station.pipeline.history import BySpecies
from station.pipeline.history_models import HistoryModels
from station.pipeline.observations import Observations
from station.pipeline.split import ChosenPriors
from station.settings import presets
from station.settings.protocol import Settings


def priors_from_file(season: Observations) -> ChosenPriors | None:
    """Read the season's own priors file, which comes before any other priors."""
    file = season.sonar.priors_file
    priors = _for_site(file.document, season.settings) if file else None
    if file and priors:
        return ChosenPriors(priors, "file", f"file {path_parts(file.file_name)[-1]}")
    return None


def priors_without_file(
    season: Observations, learnt: HistoryModels, counts: BySpecies, neighbour_counts: BySpecies
) -> Iterator[ChosenPriors]:
    """List the priors learnt from the site's data, then its preset's."""
    settings = season.settings
    from_file = priors_from_file(season)
    preset = _for_site(presets.PRIORS.get(settings.preset or ""), settings)
    pair = _species_to_split(season, from_file.priors if from_file else preset, counts)
    if pair:
        lengths = learnt.lengths(pair)
        timing = learnt.share_by_date(pair, counts, neighbour_counts)
        is_of_the_pair = preset is not None and set(preset.species) == set(pair)
        from_data = _learnt_priors(
            lengths, timing, preset if is_of_the_pair else None, pair, settings
        )
        if from_data:
            yield from_data
    if preset:
        yield ChosenPriors(preset, "preset", f"preset {settings.preset}")


def species_on_record(season: Observations) -> list[str]:
    """List the site's species that have any count, carcass or daily figure, in any year."""
    named = {name.decode() for name in set(season.carcasses.species.tolist())}
    named |= {each.species for each in season.outside.reported}
    for daily in (season.outside.observed, season.history.site):
        named |= {name for name, days in (*daily.passage.items(), *daily.counts.items()) if days}
    for day in season.tower.days.values():
        for count in day.counts:
            named.update(count.fish, count.blank)
    return [name for name in season.settings.species if name in named]


def _species_to_split(
    season: Observations, known: Priors | None, counts: Mapping[str, Mapping[Any, float]]
) -> tuple[str, str] | None:
    """Choose the two species for the mixture, ignoring any further one that has no data."""
    species = season.settings.species
    if len(species) > 2 and known:
        species = [name for name in species if name in known.species]
    elif len(species) > 2:
        with_data = {name.decode() for name in set(season.carcasses.species.tolist())}
        for each in (counts, season.history.site.counts):
            with_data |= {name for name, days in each.items() if any(days.values())}
        species = [name for name in species if name in with_data]
    return (species[0], species[1]) if len(species) >= 2 else None


def _learnt_priors(
    lengths: tuple[Component, ...],
    timing: Timing | None,
    preset: Priors | None,
    pair: tuple[str, str],
    settings: Settings,
) -> ChosenPriors | None:
    """Combine the learnt lengths and timing, taking either from the preset if it is missing."""
    calibration = Calibration(**presets.CALIBRATION)
    if lengths and timing:
        source = "learnt from the site's carcasses and counts"
        return ChosenPriors(Priors(lengths, timing, calibration), "learnt", source)
    if lengths and preset:
        source = f"learnt lengths, with the timing of preset {settings.preset}"
        priors = Priors(lengths, preset.timing, calibration)
    elif timing and preset:
        source = f"learnt timing, with the lengths of preset {settings.preset}"
        priors = Priors(preset.components, timing, calibration)
    elif lengths:
        source = "learnt lengths, with nothing known of timing"
        priors = Priors(lengths, _vague_timing(pair[0]), calibration)
    else:
        return None
    return ChosenPriors(priors, "partly learnt", source)


def _for_site(document: Mapping[str, Any] | None, settings: Settings) -> Priors | None:
    if document is None:
        return None
    priors = Priors.from_mapping({"calibration": presets.CALIBRATION, **document})
    return priors if set(priors.species) <= set(settings.species) else None


def _vague_timing(species: str) -> Timing:
    """Make a timing prior wide enough for either species to come first, in any month."""
    return Timing(
        species, reference_day=183, intercept=0.0, intercept_se=10.0, slope=0.0, slope_se=0.15
    )

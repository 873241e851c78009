"""Which priors a season's species split uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ingest.names import path_parts
from mixture.priors import Calibration, Component, Priors, Timing
from station import presets
from station.pipeline.observations import NamedPriors
from station.settings import Settings


@dataclass(frozen=True)
class ChosenPriors:
    priors: Priors | None = None
    #: Where they came from, in words.
    source: str | None = None


def priors_from_file(file: NamedPriors, settings: Settings) -> ChosenPriors:
    priors = _for_site(file.document, settings)
    if priors is None:
        return ChosenPriors()
    return ChosenPriors(priors, f"file {path_parts(file.file_name)[-1]}")


def learnt_or_preset_priors(
    lengths: tuple[Component, ...], timing: Timing | None, settings: Settings
) -> ChosenPriors:
    """What could be learnt from the site's own data, with its preset's priors for the rest."""
    calibration = Calibration(**presets.CALIBRATION)
    if lengths and timing:
        source = "learnt from the site's carcasses and counts"
        return ChosenPriors(Priors(lengths, timing, calibration), source)

    preset = _for_site(presets.PRIORS.get(settings.preset or ""), settings)
    if preset and lengths:
        source = f"learnt lengths, with the timing of preset {settings.preset}"
        return ChosenPriors(Priors(lengths, preset.timing, calibration), source)
    if preset and timing:
        source = f"learnt timing, with the lengths of preset {settings.preset}"
        return ChosenPriors(Priors(preset.components, timing, calibration), source)
    if preset:
        return ChosenPriors(preset, f"preset {settings.preset}")
    if lengths:
        source = "learnt lengths, with nothing known of timing"
        return ChosenPriors(
            Priors(lengths, _vague_timing(settings.species[0]), calibration), source
        )
    return ChosenPriors()


def _for_site(document: Mapping[str, Any] | None, settings: Settings) -> Priors | None:
    if document is None:
        return None
    priors = Priors.from_mapping({"calibration": presets.CALIBRATION, **document})
    return priors if set(priors.species) <= set(settings.species) else None


def _vague_timing(species: str) -> Timing:
    """Wide enough for either species to come first, in any month."""
    return Timing(
        species, reference_day=183, intercept=0.0, intercept_se=10.0, slope=0.0, slope_se=0.15
    )

"""Which priors a season's species split uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ingest.names import path_parts
from mixture.priors import Calibration, Component, Priors, Timing
from station import presets
from station.season.learnt_priors import learnt_lengths, learnt_timing
from station.season.snapshot import Season
from station.store.priors import current_priors


@dataclass(frozen=True)
class SeasonPriors:
    priors: Priors | None
    #: Where they came from, in words.
    source: str | None


def min_length_mm(season: Season) -> float:
    """Shorter targets are resident fish. A season's priors file may overrule the site."""
    row = current_priors(season.connection, season.site.id, season.year)
    default = season.site.settings.min_length_mm
    return float(row.document.get("min_length_mm", default)) if row else default


def season_priors(season: Season) -> SeasonPriors:
    """The season's imported file; or else what can be learnt, with the preset for the rest."""
    from_file = season.cached("priors file", season.revision("sonar"), lambda: _from_file(season))
    return from_file or season.cached("priors", season.version, lambda: _learnt_or_preset(season))


def _from_file(season: Season) -> SeasonPriors | None:
    row = current_priors(season.connection, season.site.id, season.year)
    if row is None:
        return None
    priors = _usable(season, row.document)
    return SeasonPriors(priors, f"file {path_parts(row.file_name)[-1]}" if priors else None)


def _learnt_or_preset(season: Season) -> SeasonPriors:
    settings = season.site.settings
    preset = _usable(season, presets.PRIORS.get(settings.preset or ""))
    lengths: tuple[Component, ...] = ()
    timing = None
    if len(settings.species) == 2:
        lengths, timing = learnt_lengths(season), learnt_timing(season)
    if not lengths and not (timing and preset):
        return SeasonPriors(preset, f"preset {settings.preset}" if preset else None)
    if lengths and timing:
        source = "learnt from the site's carcasses and counts"
    elif preset:
        learnt, rest = ("lengths", "timing") if lengths else ("timing", "lengths")
        source = f"learnt {learnt}, with the {rest} of preset {settings.preset}"
        lengths, timing = lengths or preset.components, timing or preset.timing
    else:
        source = "learnt lengths, with nothing known of timing"
    priors = Priors(lengths, timing or _vague(season), Calibration(**presets.CALIBRATION))
    return SeasonPriors(priors, source)


def _usable(season: Season, document: Mapping[str, Any] | None) -> Priors | None:
    if document is None:
        return None
    priors = Priors.from_mapping({"calibration": presets.CALIBRATION, **document})
    return priors if set(priors.species) <= set(season.site.settings.species) else None


def _vague(season: Season) -> Timing:
    """Wide enough for either species to come first, in any month."""
    return Timing(season.site.settings.species[0], 183, 0.0, 10.0, 0.0, 0.15)

"""Which priors a season's species split uses."""

from dataclasses import dataclass

from ingest.names import path_parts
from mixture import Priors
from station import presets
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
    """The season's imported file, or else the preset."""

    def choose() -> SeasonPriors:
        settings = season.site.settings
        row = current_priors(season.connection, season.site.id, season.year)
        if row:
            document, source = row.document, f"file {path_parts(row.file_name)[-1]}"
        elif settings.preset in presets.PRIORS:
            document, source = presets.PRIORS[settings.preset], f"preset {settings.preset}"
        else:
            return SeasonPriors(None, None)
        priors = Priors.from_mapping({"calibration": presets.CALIBRATION} | document)
        if not set(priors.species) <= set(settings.species):
            return SeasonPriors(None, None)
        return SeasonPriors(priors, source)

    return season.cached("priors", season.revision("sonar"), choose)

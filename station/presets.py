"""The rivers and species that ship with the product."""

import tomllib
from importlib.resources import files
from typing import Any

_DOCUMENT = tomllib.loads(files("station").joinpath("presets.toml").read_text("utf-8"))

SITES: dict[str, dict[str, Any]] = _DOCUMENT["site"]
SPECIES: dict[str, dict[str, Any]] = _DOCUMENT["species"]
PRIORS: dict[str, dict[str, Any]] = _DOCUMENT["priors"]
CALIBRATION: dict[str, Any] = _DOCUMENT["calibration"]

SPECIES_ALIASES: dict[str, list[str]] = {name: s["aliases"] for name, s in SPECIES.items()}
FISH_COUNTS_IDS: dict[str, int] = {name: s["fish_counts_id"] for name, s in SPECIES.items()}

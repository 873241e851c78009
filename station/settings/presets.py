"""Load the rivers, species and kinds of station that ship with the product."""

import tomllib
from importlib.resources import files
from typing import Any

_DOCUMENT = tomllib.loads(files("station.settings").joinpath("presets.toml").read_text("utf-8"))

SITES: dict[str, dict[str, Any]] = _DOCUMENT["site"]
NEIGHBOURS: dict[str, str] = _DOCUMENT["neighbour"]
SPECIES: dict[str, dict[str, Any]] = _DOCUMENT["species"]
PRIORS: dict[str, dict[str, Any]] = _DOCUMENT["priors"]
CALIBRATION: dict[str, Any] = _DOCUMENT["calibration"]

SPECIES_ALIASES: dict[str, list[str]] = {name: s["aliases"] for name, s in SPECIES.items()}
FISH_COUNTS_IDS: dict[str, int] = {name: s["fish_counts_id"] for name, s in SPECIES.items()}

#: Each kind of station, with what it is called and the settings that describe its design.
STATION_KINDS: dict[str, tuple[str, dict[str, Any]]] = {
    "tower": ("Tower: 20 minutes of every hour", {"period_minutes": 20}),
    "tower_ten_minutes": ("Tower: 10 minutes of every hour", {"period_minutes": 10}),
    "tower_two_banks": (
        "A tower on each bank: 10 minutes of every hour",
        {"period_minutes": 10, "tower_banks": ["left", "right"]},
    ),
    "tower_by_day": (
        "Tower: 10 minutes an hour, from 04:00 to midnight",
        {"period_minutes": 10, "counting_hours": [4, 24], "shifts": 2},
    ),
    "census": (
        "Weir: every fish is counted, whatever the water",
        {"sampling": "census", "rates_clarity": False},
    ),
    "video": (
        "Video: every fish is counted, while the water is clear enough",
        {"sampling": "census", "rates_clarity": True},
    ),
    "volunteers": (
        "Volunteers: counts at any time from 07:00 to 19:00",
        {"sampling": "random", "period_minutes": 10, "counting_hours": [7, 19]},
    ),
    "sonar": (
        "Sonar on each bank",
        {"banks": [{"name": "left"}, {"name": "right"}], "reference": "sonar"},
    ),
    "sonar_strata": (
        "Sonar on each bank, with near and far windows",
        {
            "period_minutes": 10,
            "banks": [
                {"name": bank, "strata": [f"{bank}near", f"{bank}far"]}
                for bank in ("left", "right")
            ],
            "reference": "sonar",
        },
    ),
}

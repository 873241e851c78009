"""Write the priors of a season's species split as a priors file."""

import tomli_w

from ingest.problems import Unreadable
from ingest.readers.priors import read_priors
from station.errors import Invalid, NotFound
from station.season.opening import open_season
from station.store.database import Database


def season_priors_file(db: Database, site: str, year: int) -> str:
    """Write the priors in force as TOML, which imports back to exactly the same split."""
    with open_season(db, site, year) as season:
        name = season.site.name
        if len(season.site.settings.species) == 1:
            raise NotFound(f"{name} counts one species, so its sonar needs no priors")
        chosen = season.pipeline.priors
        if chosen is None:
            raise NotFound(
                f"{name} has no priors for {year}: no priors file, no preset for its species, and "
                "too few carcasses to learn from. Import a priors file, or carcass lengths"
            )
        # The cut-off decides which targets are fitted, so the same split needs it too.
        document = {"year": year, "min_length_mm": season.pipeline.samples.sonar.min_length_mm}

    # A file's name may hold characters that would end a comment.
    source = "".join(each if each.isprintable() else " " for each in chosen.source)
    text = (
        f"# Priors of the species split at {name} in {year}: {source}.\n"
        "# Once imported they are fixed: later carcasses and counts no longer change them.\n"
        f"{tomli_w.dumps(document | chosen.priors.to_mapping())}"
    )
    try:
        read_priors(text)
    except Unreadable as fault:
        raise Invalid(
            f"the priors in force ({source}) are beyond what a priors file may hold: {fault}"
        ) from None
    return text

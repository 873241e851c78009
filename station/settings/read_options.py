"""Convert a site's settings to options for the file readers."""

from ingest.options import ReadOptions
from station.settings import presets
from station.settings.protocol import Settings


def siteless_read_options() -> ReadOptions:
    return ReadOptions(
        species_ids={number: name for name, number in presets.FISH_COUNTS_IDS.items()},
        species_names=presets.SPECIES_ALIASES,
        place_names=[*presets.SITES],
    )


def site_read_options(site_name: str, settings: Settings) -> ReadOptions:
    return ReadOptions(
        species_ids=siteless_read_options().species_ids,
        period_minutes=settings.period_minutes,
        hours_per_shift=settings.design.hours_per_shift,
        counting_hours=settings.design.counting_hours,
        tower_banks=settings.tower_banks,
        only_species=settings.species[0] if len(settings.species) == 1 else None,
        site_species=settings.species,
        has_sonar=bool(settings.banks),
        species_without_runs=[each for each in settings.species if not settings.runs_of(each)],
        years=settings.years,
        column_names=settings.column_names,
        site_value=settings.code_meanings,
        site_where=settings.chosen_rows,
        species_names=settings.species_names,
        place_names=[*presets.SITES, site_name],
    )

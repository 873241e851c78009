"""Work out which species a sheet, a row or a column counts."""

from collections.abc import Mapping, Sequence
from functools import cache

from ingest.files.names import named_in, path_parts
from ingest.options import ReadOptions
from ingest.problems import BadValue, Fault, Unreadable
from ingest.remedies import build_remedy, option_label, without_option
from ingest.table import Row, Sheet, Table

#: Stands for the species of a sheet that does not say which it holds.
UNNAMED = ""


def named_by_sheet(
    sheet: Sheet,
    vocabulary: Mapping[str, Sequence[str]],
    options: ReadOptions,
    titles: Sequence[Row] = (),
) -> set[str]:
    """Find the species in the sheet's name, or else its file's name, or else its title rows."""
    title = " ".join(cell for row in titles for cell in row.cells)[:2000]
    # Where the name and the title differ, the user's option decides.
    written = " ".join(cell for row in sheet.titles for cell in row.cells)[:2000]
    if options.species and named_in(written, options.species_names) == {options.species}:
        overruled = set(options.species_names) - {options.species}
        vocabulary = {name: also for name, also in vocabulary.items() if name not in overruled}
    for name in (sheet.name or "", path_parts(sheet.file_name)[-1], title):
        if named := named_in(name, vocabulary, options.place_names):
            return named
    return set()


def one_species(named: set[str], options: ReadOptions) -> str:
    is_contradicted = bool(named) and options.species not in named
    if options.species and is_contradicted and not options.species_overrules_name:
        says = f"the name says {' and '.join(sorted(named))}"
        raise Unreadable(
            Fault.of(
                "species_differs",
                f"{says}, but --species says {options.species}",
                build_remedy("rename the file or ", without_option("species")),
                cause_on_a_page=f"{says}, but {option_label('species')} says {options.species}",
            )
        )
    return options.species or (min(named) if len(named) == 1 else UNNAMED)


def species_of_table(table: Table) -> str:
    """Work out the species of a table in which no column gives one."""
    options = table.options
    named = named_by_sheet(table.sheet, options.species_names, options, table.titles)
    species = one_species(named, options)
    if species or named:
        return species
    return options.only_species or UNNAMED


class RowSpecies:
    """Reads each row's species from its `species` column, or takes the whole table's."""

    def __init__(self, table: Table) -> None:
        self._options = table.options
        self._names = table.optional("species", "species name", "spp")
        self._ids = table.optional("SpeciesID")
        self._table = None if self._names or self._ids else species_of_table(table)
        self._called = cache(self._species_called)

    def of(self, row: Row) -> str:
        if self._table is not None:
            return self._table
        number = self._ids.whole(row) if self._ids else None
        if number is not None and number in self._options.species_ids:
            return self._options.species_ids[number]
        written = self._names.text(row) if self._names else None
        if written is None and number is None:
            raise BadValue("the row has no species; type it in")
        return self._called((written or str(number))[:60])

    def _species_called(self, written: str) -> str:
        if written.isdecimal() and int(written) in self._options.species_ids:
            return self._options.species_ids[int(written)]
        named = named_in(written, self._options.species_names)
        return named.pop() if len(named) == 1 else written.lower()

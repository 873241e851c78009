"""Find the bank that a recording was made on."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ingest.files.names import named_in, path_parts
from ingest.problems import Fault, Unreadable
from ingest.records import Recording
from ingest.remedies import build_remedy, on_settings_page, option
from station.store.sites import Site

#: Told a line, and what is wrong with it.
Report = Callable[[int | None, str | Fault], None]
_Banks = tuple[tuple[str, tuple[str, ...]], ...]


class FilePlace(NamedTuple):
    name: str
    #: The name with every folder that is known to lie above it.
    full_name: str
    kind: str | None


def bank_of(path: str, file_name: str, banks: dict[str, list[str]]) -> str | None:
    """Find the bank named by the nearest folder, else the recording, else the imported file."""
    *folders, name = path_parts(path)
    *file_folders, file = path_parts(file_name)
    found = _first_bank([*reversed(folders), name, file, *file_folders[-1:]], banks)
    if found is None and len(banks) == 1:
        [found] = banks
    return found


def _bank_of_own_file(
    recording: Recording, file: FilePlace, banks: dict[str, list[str]], report: Report
) -> str | None:
    """Find a count file's bank from where it lies now, and where its header says it was saved."""
    *folders, name = path_parts(file.full_name)
    *saved_folders, _ = path_parts(recording.path)
    # Folders above a bank's and a day's are more likely to be named for the camp.
    lies = _first_bank(reversed(folders[-2:]), banks)
    saved = _first_bank(reversed(saved_folders), banks)
    if lies and saved and lies != saved:
        report(
            None,
            Fault.of(
                "bank_assumed",
                f"it lies in a folder of the {lies} bank, but was saved in one of the {saved} "
                f"bank; it was taken as {lies}",
                build_remedy("which ", option("bank"), " overrules"),
                joined_by=", ",
            ),
        )
    return (
        lies
        or saved
        or bank_of(recording.path, name, banks)
        or _first_bank(reversed(folders), banks)
    )


def _first_bank(names: Iterable[str], banks: dict[str, list[str]]) -> str | None:
    """Find the bank in the first of these names that mentions just one."""
    known = tuple((bank, tuple(aliases)) for bank, aliases in banks.items())
    for name in names:
        bank = _only_bank(name, known)
        if bank:
            return bank
    return None


@lru_cache(maxsize=256)
def _only_bank(text: str, banks: _Banks) -> str | None:
    named = named_in(text, dict(banks))
    return named.pop() if len(named) == 1 else None


def on_banks(
    recordings: Sequence[Recording],
    file: FilePlace,
    site: Site,
    bank_option: str | None,
    report: Report,
) -> list[tuple[str, Recording]]:
    """Pair each of a file's recordings with its bank, and report any whose bank is unknown."""
    banks = site.settings.bank_names
    if not banks:
        raise Unreadable(
            Fault.of(
                "no_banks",
                f"{site.name} has no sonar banks",
                on_settings_page("add them", f"{site.name} --bank"),
            )
        )
    given = site.bank_called(bank_option) if bank_option else None
    if file.kind in ("sonar_table", "fish_log"):
        found = [bank_of(recording.path, file.name, banks) for recording in recordings]
    else:
        found = [
            given or _bank_of_own_file(recording, file, banks, report) for recording in recordings
        ]
    # --bank overrules the names, but not in a table that holds several banks.
    if given and len(set(found) - {None}) <= 1:
        found = [given] * len(found)
    placed = []
    for named, recording in zip(found, recordings, strict=True):
        bank = named or given
        if bank:
            placed.append((bank, recording))
            continue
        why = Fault.of(
            "bank_unknown",
            f"unknown bank: {recording.path!r} names none of {', '.join(banks)}",
            build_remedy(
                "give ", option("bank"), on_settings_page(", or add the folder's name as an alias")
            ),
        )
        if not any(found):
            raise Unreadable(why, recording.line)
        report(recording.line, why)
    return placed

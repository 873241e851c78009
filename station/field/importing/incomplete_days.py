"""Work out which of a file's days are incomplete, and refuse a file that lost too many rows."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from typing import Any

from ingest import Reading, Unreadable
from ingest.cells.rejected_rows import counts_in, has_fish
from ingest.problems import Fault
from ingest.records import CLARITY, DayCount, IncompleteDay, RejectedRow, SheetPeriod
from ingest.remedies import build_remedy, option

# A few bad rows are slips, however short the file.
_FEWEST_ROWS_TO_REFUSE = 6
# Where the rejected rows outnumber those kept with fish, this share of all rows is too many.
_SHARE_BESIDE_ZEROS = 0.2
_OFF_SEASON_DAYS = 60
#: These say nothing of how many fish passed.
_NOT_PASSAGE = ("clarity_grid", "timing_counts")


def check_enough_is_left(part: Reading[Any], site_species: Collection[str]) -> None:
    """Refuse a table that lost most of its rows, or that kept little but its zeros."""
    rejected = {row.line for row in _own_rejected_rows(part, site_species)}
    if len(rejected) < _FEWEST_ROWS_TO_REFUSE:
        return
    counts = [each for each in counts_in(part) if _has_a_value(each)]
    kept = {each.line for each in counts}
    with_fish = {each.line for each in counts if has_fish(each)}
    if part.kind in ("fish_log", "sonar_table"):
        # Several rows make one record, so the records' lines do not say how many were kept.
        rows_kept = part.row_count - len(rejected)
        rows_with_fish = rows_kept if any(map(has_fish, counts)) else 0
    else:
        # A row that lost one cell and kept others counts as kept.
        rejected -= with_fish
        rows_kept = len(kept - rejected)
        rows_with_fish = len(with_fish)
    rows = len(rejected) + rows_kept
    is_too_many = len(rejected) >= max(_FEWEST_ROWS_TO_REFUSE, _SHARE_BESIDE_ZEROS * rows)
    if is_too_many and len(rejected) > rows_with_fish:
        raise Unreadable(
            Fault.of(
                "too_much_rejected",
                f"{len(rejected):,} of its {rows:,} rows could not be read, and only "
                f"{rows_with_fish:,} of the others hold fish, so they would mislead and nothing "
                "was stored",
                build_remedy("correct those rows, or store the rest with ", option("force")),
            )
        )


def _has_a_value(record: Any) -> bool:
    return not (isinstance(record, SheetPeriod) and record.is_blank)


def incomplete_days(part: Reading[Any], site_species: Collection[str]) -> tuple[IncompleteDay, ...]:
    """List the days of which rows were rejected, and those that were watched only in part."""
    if part.kind in _NOT_PASSAGE:
        return ()
    days = [
        IncompleteDay(each.day, (each.species,), share_watched=each.share_watched)
        for each in part.records
        if isinstance(each, DayCount) and 0 < each.share_watched < 1
        if each.species in site_species
    ]
    rejected = _own_rejected_rows(part, site_species)
    in_file = _species_in(part) & set(site_species) if rejected else set()
    species_of_row: dict[tuple[int, date, bool], set[str]] = defaultdict(set)
    stretches = set()
    for row in rejected:
        if row.day:
            named = {row.species} if row.species else in_file or set(site_species)
            species_of_row[row.line, row.day, row.is_dated] |= named
            if row.last_day:
                stretches.add((row.day, row.last_day, tuple(sorted(named))))
    lines: dict[tuple[date, tuple[str, ...], bool], list[int]] = defaultdict(list)
    for (line, day, is_dated), species in sorted(species_of_row.items()):
        lines[day, tuple(sorted(species)), is_dated].append(line)
    for (day, names, is_dated), of_day in lines.items():
        days.append(IncompleteDay(day, names, len(of_day), is_dated))
    for first, last, names in sorted(stretches):
        days += [IncompleteDay(day, names, is_dated=False) for day in _days_after(first, last)]
    return tuple(days)


def _days_after(first: date, last: date) -> list[date]:
    """List the days after `first` up to `last`, without those between two seasons."""
    days_apart = (last - first).days
    if days_apart > _OFF_SEASON_DAYS:
        return [last]
    return [first + timedelta(step + 1) for step in range(days_apart)]


def _own_rejected_rows(part: Reading[Any], site_species: Collection[str]) -> list[RejectedRow]:
    """Leave out the rows of other rivers, and of species that the site does not count."""
    if not part.rejected:
        return []
    rivers = {getattr(each, "river", None) for each in part.records}
    return [
        row
        for row in part.rejected
        if row.river is None or row.river in rivers or not any(rivers)
        if row.species is None or row.species in site_species
    ]


def _species_in(part: Reading[Any]) -> set[str]:
    if part.kind == "fish_log":
        # A log names only the species of the rows that were read.
        return set()
    names = {each.species for each in part.records if isinstance(each, DayCount)}
    periods = (each for each in part.records if isinstance(each, SheetPeriod))
    return names | {name for period in periods for name in period.cells if name != CLARITY}

"""Read the fish and clarity cells of a tower sheet."""

from ingest.limits import MAX_FISH_PER_PERIOD
from ingest.problems import BadValue, Fault, quoted
from ingest.records import NO_COUNT, Tally, Unfilled
from ingest.remedies import build_remedy
from ingest.table import Column, Row


def is_clarity(rating: float) -> bool:
    """Say whether a number is a clarity rating: 1 to 5, with halves allowed."""
    return rating == NO_COUNT or (1 <= rating <= 5 and float(2 * rating).is_integer())


def read_clarity(column: Column, row: Row) -> float | Unfilled:
    rating = column.number(row)
    if rating is None:
        return Unfilled.BLANK
    if not is_clarity(rating):
        raise BadValue(
            f"column {quoted(column.name)}: clarity {rating:g} is not a rating; "
            "use 1 to 5, or -1 for no count"
        )
    return rating


def read_net_fish(column: Column, row: Row) -> Tally | Unfilled:
    column.check_no_error(row)
    if column.says_not_available(row):
        return Unfilled.NOT_COUNTED
    try:
        fish = column.whole(row)
    except BadValue as bad:
        raise BadValue(
            Fault.of(
                bad.code, str(bad), build_remedy("type the number of fish, or leave the cell blank")
            )
        ) from None
    if fish is None:
        return Unfilled.BLANK
    if abs(fish) > MAX_FISH_PER_PERIOD:
        raise BadValue(f"column {quoted(column.name)}: {fish:.3g} fish cannot pass in one period")
    return Tally.of_net(fish)

"""Say how the sonar's species split compares with the species that the tower named."""

from collections.abc import Iterator

from ingest.problems import Remedy
from station.expansion.design import SplitName
from station.expansion.species_shift import DAYS_FOR_CLUSTERS
from station.phrases import count_text
from station.pipeline.notices.notice import Notice
from station.pipeline.tower_split import FEWEST_PAIRED_FISH, CannotCheck, SpeciesCheck

_ASSUMPTION = "That assumes that the tower names fish rightly, and sees both species equally well."
_WHY_NOT = {
    "no_pairs": "there is no paired period, in which the sonar ran and the tower counted both "
    "species in clear water",
    "too_few_fish": f"the tower or the sonar has under {FEWEST_PAIRED_FISH} net fish in the "
    "paired periods",
    "species_not_seen": "the tower named no {species} in the paired periods, and may not be "
    "counting them",
    "net_downstream": "the tower's net count of {species} in the paired periods is negative, "
    "which gives no share",
}
_USE_THE_TOWER = Remedy(
    by_command="Add --split tower to see it, or set split=tower to use it.",
    on_a_page="To use the correction, set “Species split” to tower on the Settings page.",
)


def on_species_check(
    check: SpeciesCheck | CannotCheck | None,
    split: SplitName,
    fish: float | None = None,
    by_other_split: float | None = None,
) -> Iterator[Notice]:
    """Say if the shares differ and, where the correction was asked for, whether it was made.

    `fish` is a total under `split`. `by_other_split` is the same total under the other, if known.
    """
    if check is None:
        return
    if isinstance(check, CannotCheck):
        if split == "tower":
            why = _WHY_NOT[check.why].format(species=check.species)
            text = f"The species split is by its priors alone, not corrected by the tower: {why}."
            yield Notice("split_not_corrected", text, 0.0)
        return

    shift = check.shift
    shares = (
        f"in {count_text(check.paired_periods, 'paired period')}, {shift.tower_share:.0%} of the "
        f"tower's fish were {check.species}, where the split by priors gives "
        f"{shift.split_share:.0%}"
    )
    moved_fish = 0.0
    if fish is not None and by_other_split is not None:
        moved_fish = abs(by_other_split - fish)
    differ = f"Tower and sonar differ on species by more than chance: {shares}."
    if split == "priors":
        if not shift.shares_differ:
            return
        if by_other_split is None:
            effect = "No figure in this total rests on the split."
        else:
            effect = f"Corrected by the tower, the total is {by_other_split:,.0f}. {_ASSUMPTION}"
        yield Notice("species_disagreement", f"{differ} {effect}", moved_fish, (), _USE_THE_TOWER)
        return

    if shift.shares_differ:
        without = (
            "" if by_other_split is None else f"; uncorrected, the total is {by_other_split:,.0f}"
        )
        text = f"{differ} The split is corrected by the tower{without}. {_ASSUMPTION}"
        yield Notice("species_disagreement", text, moved_fish)
    else:
        text = f"The species split is corrected by the tower: {shares}. {_ASSUMPTION}"
        yield Notice("split_corrected", text, moved_fish)
    if check.days < DAYS_FOR_CLUSTERS:
        yield Notice(
            "split_few_days",
            f"The tower's correction of the species split rests on {count_text(check.days, 'day')} "
            "of paired periods, and may not hold on other days. It is given less weight, and "
            "wider intervals.",
        )

"""Warnings, in plain words, for whoever acts on a season's figures."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from station.expansion.agreement import Agreement, compare
from station.expansion.daily import DailyPassage
from station.expansion.effort import SonarSamples
from station.expansion.hourly.scale import HourlyScale
from station.expansion.results import Day, Total
from station.phrases import counted, day_text, spans_of
from station.pipeline.doubts.alternatives import Alternative
from station.pipeline.doubts.blind import blind_cautions
from station.pipeline.doubts.influence import WeightyCount
from station.pipeline.observations import Observations
from station.pipeline.pairs import PairedDay
from station.pipeline.samples import TowerSamples
from station.pipeline.split import SpeciesSplit

# Priors are worth a warning when they could move this share of the total.
_PRIORS_MATTER = 0.05
_LISTED_CONFLICTS = 3
_AROUND_NEW_YEAR = {(12, 29), (12, 30), (12, 31), (1, 1), (1, 2), (1, 3)}


class Caution(NamedTuple):
    #: Roughly how many fish are at stake, which puts the warnings in order.
    fish: float
    text: str


def fish_on_sonar(total: Total) -> float:
    """The fish that may rest on the sonar."""
    return abs(total.by_method.get("sonar", 0) + total.by_method.get("hourly", 0))


def in_order(cautions: Iterable[Caution]) -> list[str]:
    return [each.text for each in sorted(cautions, key=lambda each: -each.fish)]


def disagreement(found: Agreement) -> list[str]:
    if found.agrees is not False:
        return []
    ratio = f", {found.ratio:.2f} times as many" if found.ratio else ""
    return [
        f"Tower and sonar disagree: in the {counted(found.paired_periods, 'period')} that both "
        f"watched, the tower counted {found.tower_fish:,.0f} fish and the sonar "
        f"{found.sonar_fish:,.0f}{ratio}. Sonar days and tower days may not be comparable."
    ]


def on_instruments(
    agreement: Agreement,
    paired: Sequence[PairedDay],
    weighty: Sequence[WeightyCount],
    others: Sequence[Alternative],
    total: Total,
) -> Iterator[Caution]:
    preferred = next((each for each in others if each.varies == "instrument"), None)
    for said in disagreement(agreement):
        if preferred:
            said += f" With the sonar preferred, the total is {preferred.fish:,.0f}."
        yield Caution(abs(preferred.fish - total.fish) if preferred else 0, said)
    if weighty and agreement.agrees is not False:
        # One wild count can widen the ratio's interval until it hides a real difference.
        hours = {(each.start.date(), each.start.hour) for each in weighty}
        pairs = [pair for day in paired for pair in day.pairs]
        rest = [pair for pair in pairs if (pair.start.date(), pair.start.hour) not in hours]
        for said in disagreement(compare(rest)):
            yield Caution(abs(total.fish), f"{said} That leaves out the count queried above.")


def on_scale(scale: HourlyScale, total: Total) -> Iterator[Caution]:
    disagree = any(each.low > 1 or each.high < 1 for each in scale.detection)
    if scale.other and disagree:
        ratios = ", ".join(
            f"{each.ratio:.2f} at clarity {each.clarity}" for each in scale.detection
        )
        yield Caution(
            abs(scale.other.fish - total.fish),
            f"Tower and sonar disagree: sonar over tower is {ratios}. These figures are on the "
            f"{scale.reference}'s scale; on the {scale.other.reference}'s the total is "
            f"{scale.other.fish:,.0f}.",
        )


def on_weighty_counts(weighty: Sequence[WeightyCount], species: str) -> Iterator[Caution]:
    for count in weighty:
        yield Caution(
            inf,
            f"One count, {count.net_fish:,} {species} at {count.start:%H:%M} on "
            f"{day_text(count.start.date())}, accounts for {abs(count.moves_fish):,.0f} fish. "
            "Check that it was entered correctly.",
        )


def on_priors(
    season: Observations, split: SpeciesSplit, others: Sequence[Alternative], total: Total
) -> Iterator[Caution]:
    """`others` holds the total under each set of priors, where sonar days are part of it."""
    by_priors = [each for each in others if each.varies == "priors"]
    if not by_priors:
        return
    sonar_fish = fish_on_sonar(total)
    totals = [each.fish for each in by_priors]
    spread = max(totals) - min(totals)
    least = _PRIORS_MATTER * abs(total.fish)
    if split.priors_kind == "preset" and sonar_fish > least:
        what = f"{sonar_fish:,.0f} fish on sonar days"
        if "hourly" in total.by_method:
            what = "sonar's targets"
        yield Caution(
            sonar_fish / 2,
            f"The {what} were split by species with only the "
            f"preset's priors, since there is no priors file for {season.year} and too few "
            "carcasses and earlier counts to learn from. Other priors could move them a long way.",
        )
    elif spread > least:
        listed = "; ".join(f"{each.fish:,.0f} ({each.label})" for each in by_priors)
        yield Caution(spread, f"The total depends on the species split's priors: {listed}.")
    elif split.priors_kind == "partly learnt" and sonar_fish > least:
        yield Caution(
            spread,
            "There are too few carcasses or earlier counts to learn all of the species split's "
            f"priors, so it uses {split.priors_source}.",
        )


def on_other_species(
    season: Observations, tower: TowerSamples, split: SpeciesSplit, species: str, total: Total
) -> Iterator[Caution]:
    """The mixture tells only two species apart."""
    unsplit = [name for name in season.settings.species if name not in split.probability]
    if not split.probability or not unsplit:
        return
    pair = " and ".join(split.probability)
    sonar_fish = fish_on_sonar(total)
    if split.mixture is None:
        if sonar_fish or species in unsplit:
            yield Caution(
                sonar_fish / 2,
                f"Every sonar target is taken to be {pair}, since the site has no record of "
                f"{' or '.join(unsplit)} and no priors. If both pass, import a priors file for "
                f"{season.year}.",
            )
        return
    if species in unsplit:
        yield Caution(0, f"The sonar is split only into {pair}, so it fills no days of {species}.")
        return
    present = [name for name in unsplit if any(tower.net_fish(name).values())]
    if present and sonar_fish:
        yield Caution(
            sonar_fish / 2,
            f"The tower saw {' and '.join(present)}, but the sonar is split only into {pair}, so "
            "its days may be too high.",
        )


def sonar_cautions(
    season: Observations, sonar: SonarSamples, split: SpeciesSplit, *, banks: bool = True
) -> list[str]:
    """Without `banks`, a bank that has no recordings is left for another warning to name."""
    said = []
    unreviewed = counted(sonar.unreviewed, "recording")
    if sonar.unreviewed and season.settings.use_unreviewed:
        said.append(
            f"The sonar's figures rest on the detector's unreviewed proposals in {unreviewed}."
        )
    elif sonar.unreviewed:
        said.append(f"Left out until someone reviews the detector's proposals: {unreviewed}.")
    said += blind_cautions(sonar)
    if not sonar.samples:
        return said
    if not split.probability:
        said.append(
            "The sonar's targets cannot be split by species, so the sonar fills no days. "
            f"Import a priors file for {season.year}."
        )
    has_several_species = len(season.settings.species) > 1
    if season.sonar.priors_file and split.priors_kind != "file" and has_several_species:
        said.append(
            f"The priors file for {season.year} is not used, since it is for a species that the "
            "site no longer counts."
        )
    if not split.converged:
        said.append(
            "The species mixture did not converge, so the sonar's figures may be wrong. "
            "Check the lengths and the priors."
        )
    idle_banks = [bank for bank in season.settings.sonar_parts if bank not in sonar.coverage]
    idle_banks = [bank for bank in idle_banks if all(each.bank != bank for each in sonar.blind)]
    if idle_banks and banks:
        said.append(
            f"There are no recordings from the {' or '.join(idle_banks)} bank, so the sonar's "
            "figures cover only part of the river."
        )
    if sonar.days_on_two_banks:
        said.append(
            f"The same marks are on two banks on {spans_of(sonar.days_on_two_banks)}, so those "
            "fish count twice. Withdraw the import that is on the wrong bank."
        )
    if sonar.days_overrun:
        said.append(
            f"On {spans_of(sonar.days_overrun)} an automatic count runs on past the start of the "
            "next recording, so its time watched is too long and the sonar's figures may be low. "
            "Import it again with --minutes."
        )
    if sonar.without_direction:
        targets = counted(sonar.without_direction, "sonar target")
        said.append(f"Not counted for want of a direction: {targets}.")
    return said


def on_what_is_known(days: Sequence[Day], total: Total, species: str) -> Iterator[Caution]:
    """Seasons so thin that the total could be misread."""
    if not total.by_method:
        said = f"No day has an estimate of {species}, so nothing is known; 0 is not a count."
        if total.seen:
            said = (
                f"No day was counted fully enough to estimate {species}. All that is known is "
                f"that a net {total.seen:,.0f} were seen going upstream."
            )
        yield Caution(inf, said)
    elif all(not day.fish and not day.seen for day in days):
        yield Caution(0, f"No net passage of {species} was seen on any day.")
    elif total.fish < 0:
        yield Caution(
            -total.fish,
            f"More {species} went downstream than upstream, so the net total is negative.",
        )


def on_days(
    tower: TowerSamples, days: Sequence[Day], total: Total, species: str
) -> Iterator[Caution]:
    if any(day.provisional for day in days):
        yield Caution(-inf, "Today is still in progress, so its figure is provisional.")

    unsure = [day for day in days if day.fish is not None and day.variance is None]
    if unsure and total.se is None:
        spans = spans_of(day.date for day in unsure)
        yield Caution(0, f"The total has no interval: no variance is available for {spans}.")
    elif unsure:
        fish = total.by_method.get("reported", 0)
        yield Caution(
            abs(fish),
            f"The interval leaves out any error in the {fish:,.0f} fish that an imported series "
            f"gives for {spans_of(day.date for day in unsure)}.",
        )

    under = [
        day for day in days if day.fish is not None and day.fish < day.seen - 0.5 and day.seen > 0
    ]
    if under:
        yield Caution(
            sum(day.seen - (day.fish or 0) for day in under),
            f"These rules give fewer fish than were seen on {spans_of(d.date for d in under)}. "
            "The published figure is kept, and its interval starts at the fish seen.",
        )

    tower_days = [day.date for day in days if day.method in ("tower", "tower_one_shift")]
    unrated = [
        day for day in tower_days for sample in tower.days[day].unrated if species in sample.fish
    ]
    if unrated:
        number = counted(len(unrated), "count")
        yield Caution(0, f"Used without a clarity rating: {number} ({spans_of(unrated)}).")


def on_season_dates(daily: DailyPassage) -> Iterator[Caution]:
    """Fish that were counted before the site's `season_start` or after its `season_end`."""
    in_season = set(daily.season)
    estimates = {**daily.sonar.days, **daily.choices.tower}
    outside = {day: each.fish for day, each in estimates.items() if day not in in_season}
    with_fish = {day: fish for day, fish in outside.items() if abs(fish) >= 0.5}
    if with_fish:
        fish = sum(with_fish.values())
        yield Caution(
            abs(fish),
            f"The site's season dates leave out {fish:,.0f} fish that were counted on "
            f"{spans_of(with_fish)}.",
        )


def on_new_year(season: Observations, days: Sequence[Day]) -> Iterator[Caution]:
    """Fish at the very edge of the calendar year, where the site has not said when it counts."""
    if season.settings.season_start and season.settings.season_end:
        return
    at_the_edge = [day for day in days if (day.date.month, day.date.day) in _AROUND_NEW_YEAR]
    if any(day.fish for day in at_the_edge):
        yield Caution(
            inf,
            "Fish were passing at New Year, where this total is cut. If the run crosses it, set "
            "the site's season_start and season_end, as 11-01 and 03-31.",
        )


def on_messages(season: Observations, days: Sequence[Day], species: str) -> Iterator[Caution]:
    messaged = {day.date: day.fish or 0.0 for day in days if day.method == "message"}
    if not messaged:
        return
    said = f"From the camp's messages, until its counts arrive: {spans_of(messaged)}."
    unfinished = [
        each.day
        for each in season.outside.messages
        if each.species == species and each.day in messaged and each.basis == "unfinished"
    ]
    if unfinished:
        said += f" The message for {spans_of(unfinished)} was written before the day was over."
    yield Caution(0, said)


def on_conflicts(season: Observations, total: Total) -> Iterator[Caution]:
    if not season.conflicts:
        return
    things = ", ".join(season.conflicts[:_LISTED_CONFLICTS])
    if len(season.conflicts) > _LISTED_CONFLICTS:
        things += ", and others"
    # Nothing says how far apart the versions are, and a person has to act.
    yield Caution(
        abs(total.fish),
        f"Two stations hold different versions in {counted(len(season.conflicts), 'conflict')} "
        f"({things}). One version of each is used until someone settles it.",
    )


def on_set_aside(season: Observations, total: Total) -> Iterator[Caution]:
    if season.set_aside:
        # What it holds cannot be right, so nothing says how many fish are missing.
        yield Caution(
            abs(total.fish),
            f"Set aside for breaking a limit, and not counted: {', '.join(season.set_aside)}. "
            "Enter or import it again correctly, and withdraw it under Camp and office.",
        )

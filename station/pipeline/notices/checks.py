"""Check a season's total, and word a notice for each problem found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ingest.problems import Remedy
from station.expansion.agreement import Agreement, compare
from station.expansion.daily import DailyPassage
from station.expansion.hourly.scale import HourlyScale
from station.expansion.results import Day, Total
from station.phrases import count_text, day_text, spans_of
from station.pipeline.notices.alternatives import Alternative
from station.pipeline.notices.influential_counts import InfluentialCount
from station.pipeline.notices.notice import Notice, dates_of
from station.pipeline.observations import Observations
from station.pipeline.paired_counts import PairedDay
from station.pipeline.samples import TowerSamples
from station.pipeline.split import SpeciesSplit

# Priors are worth a warning when they could move this share of the total.
_PRIORS_MATTER = 0.05
_LISTED_CONFLICTS = 3
_AROUND_NEW_YEAR = {(12, 29), (12, 30), (12, 31), (1, 1), (1, 2), (1, 3)}


_SET_SEASON_DATES = Remedy(
    by_command="If the run crosses it, set season_start and season_end, as 11-01 and 03-31.",
    on_a_page="If the run crosses it, give the season's first and last days on the Settings page.",
)


def fish_on_sonar(total: Total) -> float:
    """Return how many of the total's fish were estimated by a method that can use the sonar."""
    return abs(total.by_method.get("sonar", 0) + total.by_method.get("hourly", 0))


def on_disagreement(found: Agreement) -> Iterator[Notice]:
    if found.agrees is not False:
        return
    ratio = f", {found.ratio:.2f} times as many" if found.ratio else ""
    yield Notice(
        "disagreement",
        f"Tower and sonar disagree: in the {count_text(found.paired_periods, 'period')} that both "
        f"watched, the tower counted {found.tower_fish:,.0f} fish and the sonar "
        f"{found.sonar_fish:,.0f}{ratio}. Sonar days and tower days may not be comparable.",
    )


def on_instruments(
    agreement: Agreement,
    paired: Sequence[PairedDay],
    influential: Sequence[InfluentialCount],
    others: Sequence[Alternative],
    total: Total,
) -> Iterator[Notice]:
    preferred = next((each for each in others if each.varies == "instrument"), None)
    for notice in on_disagreement(agreement):
        if preferred is None:
            yield notice
        else:
            text = f"{notice.text} With the sonar preferred, the total is {preferred.fish:,.0f}."
            yield replace(notice, text=text, fish=abs(preferred.fish - total.fish))
    if influential and agreement.agrees is not False:
        # One wild count can widen the ratio's interval until it hides a real difference.
        hours = {(each.start.date(), each.start.hour) for each in influential}
        pairs = [pair for day in paired for pair in day.pairs]
        rest = [pair for pair in pairs if (pair.start.date(), pair.start.hour) not in hours]
        for notice in on_disagreement(compare(rest)):
            yield replace(notice, text=f"{notice.text} That leaves out the count queried above.")


def on_scale(scale: HourlyScale, total: Total) -> Iterator[Notice]:
    if scale.other and scale.disagree:
        ratios = ", ".join(
            f"{each.ratio:.2f} at clarity {each.clarity}" for each in scale.detection
        )
        yield Notice(
            "disagreement",
            f"Tower and sonar disagree: sonar over tower is {ratios}. These figures are on the "
            f"{scale.reference}'s scale; on the {scale.other.reference}'s the total is "
            f"{scale.other.fish:,.0f}.",
            abs(scale.other.fish - total.fish),
        )


def on_influential_counts(
    influential: Sequence[InfluentialCount], species: str
) -> Iterator[Notice]:
    for count in influential:
        yield Notice(
            "influential_count",
            f"One count, {count.net_fish:,} {species} at {count.start:%H:%M} on "
            f"{day_text(count.start.date())}, accounts for {abs(count.moves_fish):,.0f} fish. "
            "Check that it was entered correctly.",
            abs(count.moves_fish),
            (count.start.date(),),
        )


def on_priors(
    season: Observations, split: SpeciesSplit, others: Sequence[Alternative], total: Total
) -> Iterator[Notice]:
    """Warn if the total depends on the priors. `others` has the total under each set."""
    by_priors = [each for each in others if each.varies == "priors"]
    if not by_priors:
        return
    sonar_fish = fish_on_sonar(total)
    totals = [each.fish for each in by_priors]
    spread = max(totals) - min(totals)
    threshold_fish = _PRIORS_MATTER * abs(total.fish)
    if split.priors_kind == "preset" and not split.shifted and sonar_fish > threshold_fish:
        what = f"{sonar_fish:,.0f} fish on sonar days"
        if "hourly" in total.by_method:
            what = "sonar's targets"
        yield Notice(
            "preset_priors",
            f"The {what} were split by species with only the "
            f"preset's priors, since there is no priors file for {season.year} and too few "
            "carcasses and earlier counts to learn from. Other priors could move them a long way.",
            sonar_fish / 2,
        )
    elif spread > threshold_fish:
        listed = "; ".join(f"{each.fish:,.0f} ({each.label})" for each in by_priors)
        yield Notice(
            "priors_matter", f"The total depends on the species split's priors: {listed}.", spread
        )
    elif split.priors_kind == "partly learnt" and sonar_fish > threshold_fish:
        yield Notice(
            "partly_learnt_priors",
            "There are too few carcasses or earlier counts to learn all of the species split's "
            f"priors, so it uses {split.priors_source}.",
            spread,
        )


def on_other_species(
    season: Observations, tower: TowerSamples, split: SpeciesSplit, species: str, total: Total
) -> Iterator[Notice]:
    """Warn of species beyond the two that the mixture can tell apart."""
    unsplit = [name for name in season.settings.species if name not in split.probability]
    if not split.probability or not unsplit:
        return
    pair = " and ".join(split.probability)
    sonar_fish = fish_on_sonar(total)
    if split.mixture is None:
        if sonar_fish or species in unsplit:
            yield Notice(
                "one_species_assumed",
                f"Every sonar target is taken to be {pair}, since the site has no record of "
                f"{' or '.join(unsplit)} and no priors. If both pass, import a priors file for "
                f"{season.year}.",
                sonar_fish / 2 or None,
            )
        return
    if species in unsplit:
        yield Notice(
            "species_not_split",
            f"The sonar is split only into {pair}, so it fills no days of {species}.",
            0.0,
        )
        return
    present = [name for name in unsplit if any(tower.net_fish(name).values())]
    if present and sonar_fish:
        yield Notice(
            "other_species_seen",
            f"The tower saw {' and '.join(present)}, but the sonar is split only into {pair}, so "
            "its days may be too high.",
            sonar_fish / 2,
        )


def on_what_is_known(days: Sequence[Day], total: Total, species: str) -> Iterator[Notice]:
    """Warn if nothing was estimated, no fish passed, or the total is negative."""
    if not total.by_method:
        text = f"No day has an estimate of {species}, so nothing is known; 0 is not a count."
        if total.seen:
            text = (
                f"No day was counted fully enough to estimate {species}. All that is known is "
                f"that a net {total.seen:,.0f} were seen going upstream."
            )
        yield Notice("nothing_known", text)
    elif all(not day.fish and not day.seen for day in days):
        yield Notice("no_passage", f"No net passage of {species} was seen on any day.", 0.0)
    elif total.fish < 0:
        yield Notice(
            "negative_total",
            f"More {species} went downstream than upstream, so the net total is negative.",
            -total.fish,
        )


def on_days(days: Sequence[Day], total: Total) -> Iterator[Notice]:
    """Warn of days that are provisional, have no variance, or fall below the fish seen."""
    if any(day.provisional for day in days):
        yield Notice(
            "provisional_day",
            "Today is still in progress, so its figure is provisional.",
            0.0,
            dates_of(day.date for day in days if day.provisional),
        )

    without_variance = [day for day in days if day.fish is not None and day.variance is None]
    if without_variance and total.se is None:
        spans = spans_of(day.date for day in without_variance)
        yield Notice(
            "no_interval",
            f"The total has no interval: no variance is available for {spans}.",
            0.0,
            dates_of(day.date for day in without_variance),
        )
    elif without_variance:
        fish = total.by_method.get("reported", 0)
        yield Notice(
            "reported_without_error",
            f"The interval leaves out any error in the {fish:,.0f} fish that an imported series "
            f"gives for {spans_of(day.date for day in without_variance)}.",
            abs(fish),
            dates_of(day.date for day in without_variance),
        )

    under = [
        day for day in days if day.fish is not None and day.fish < day.seen - 0.5 and day.seen > 0
    ]
    if under:
        yield Notice(
            "fewer_than_seen",
            f"These rules give fewer fish than were seen on {spans_of(d.date for d in under)}. "
            "The published figure is kept, and its interval starts at the fish seen.",
            sum(day.seen - (day.fish or 0) for day in under),
            dates_of(day.date for day in under),
        )


def on_unrated_counts(tower: TowerSamples, days: Sequence[Day], species: str) -> Iterator[Notice]:
    counts = 0
    fish_by_day = {}
    for day in days:
        if day.method not in ("tower", "tower_one_shift"):
            continue
        sampled = tower.days[day.date]
        unrated = sum(species in sample.fish for sample in sampled.unrated)
        if unrated:
            counts += unrated
            # The part of the day's estimate that rests on them.
            fish_by_day[day.date] = abs(day.fish or 0) * unrated / len(sampled.usable)
    if counts:
        yield Notice(
            "no_clarity",
            f"Used without a clarity rating: {count_text(counts, 'count')} "
            f"({spans_of(fish_by_day)}).",
            sum(fish_by_day.values()),
            dates_of(fish_by_day),
        )


def on_season_dates(daily: DailyPassage) -> Iterator[Notice]:
    """Warn of fish counted before the site's `season_start` or after its `season_end`."""
    in_season = set(daily.season)
    estimates = {**daily.sonar.days, **daily.choices.tower}
    outside = {day: each.fish for day, each in estimates.items() if day not in in_season}
    with_fish = {day: fish for day, fish in outside.items() if abs(fish) >= 0.5}
    if with_fish:
        fish = sum(with_fish.values())
        yield Notice(
            "outside_season_dates",
            f"The site's season dates leave out {fish:,.0f} fish that were counted on "
            f"{spans_of(with_fish)}.",
            abs(fish),
            dates_of(with_fish),
        )


def on_new_year(season: Observations, days: Sequence[Day]) -> Iterator[Notice]:
    """Warn of fish passing at New Year, where the site has not set its season dates."""
    if season.settings.season_start and season.settings.season_end:
        return
    at_the_edge = [day for day in days if (day.date.month, day.date.day) in _AROUND_NEW_YEAR]
    if any(day.fish for day in at_the_edge):
        yield Notice(
            "cut_at_new_year",
            "Fish were passing at New Year, where this total is cut.",
            days=dates_of(day.date for day in at_the_edge),
            remedy=_SET_SEASON_DATES,
        )


def on_messages(season: Observations, days: Sequence[Day], species: str) -> Iterator[Notice]:
    messaged = {day.date: day.fish or 0.0 for day in days if day.method == "message"}
    if not messaged:
        return
    text = f"From the camp's messages, until its counts arrive: {spans_of(messaged)}."
    unfinished = [
        each.day
        for each in season.outside.messages
        if each.species == species and each.day in messaged and each.basis == "unfinished"
    ]
    if unfinished:
        text += f" The message for {spans_of(unfinished)} was written before the day was over."
    yield Notice("from_messages", text, 0.0, dates_of(messaged))


def on_conflicts(season: Observations) -> Iterator[Notice]:
    if not season.conflicts:
        return
    things = ", ".join(season.conflicts[:_LISTED_CONFLICTS])
    if len(season.conflicts) > _LISTED_CONFLICTS:
        things += ", and others"
    # The notice gives no number of fish, since the size of the difference is not known here.
    yield Notice(
        "conflict",
        f"Two stations hold different versions in {count_text(len(season.conflicts), 'conflict')} "
        f"({things}). One version of each is used until someone settles it.",
    )


def on_set_aside(season: Observations) -> Iterator[Notice]:
    if season.set_aside:
        # The entry's numbers are invalid, so the notice cannot say how many fish are missing.
        yield Notice(
            "set_aside",
            f"Set aside for breaking a limit, and not counted: {', '.join(season.set_aside)}. "
            "Enter or import it again correctly, and withdraw it under Camp and office.",
        )

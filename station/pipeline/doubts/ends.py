"""Whether the run began before the season's first day, or went on after its last."""

from collections.abc import Sequence
from datetime import date

from station.expansion.results import Day
from station.notices import Notice
from station.phrases import about, day_text
from station.pipeline.doubts.undercounts import undercount
from station.pipeline.doubts.unseen import Rough, Unseen
from station.pipeline.doubts.usual_run import End, ShareBeyond
from station.pipeline.observations import Observations

# A station that sent something this lately is taken to be counting still.
_STILL_COUNTING_DAYS = 3
# Quiet days are no proof that the run is over if this share of it is usually still to come.
_SHARE_TO_COME = 0.25
# Nor are they before the site's peak has ended, until fish have come on this many days.
_DAYS_OF_A_RUN = 10


def is_in_progress(season: Observations, last_day: date) -> bool:
    set_end = season.settings.in_season(season.settings.season_end, season.year)
    if set_end and season.today > set_end:
        return False
    return (season.today - last_day).days <= _STILL_COUNTING_DAYS


def open_end(
    end: End, edge: date, season: Observations, species: str, days: Sequence[Day], unseen: Unseen
) -> Notice | None:
    """`edge` is the first or last day of the total. None if the run was covered at that end."""
    level = unseen.level_at(end)
    watched = unseen.dates[0] if end == "start" else unseen.dates[-1]
    when = "already coming on the first" if end == "start" else "still coming on the last"
    side = "before" if end == "start" else "after"
    beyond = unseen.beyond(end, edge)

    if unseen.is_open(end):
        why = f"fish were {when} days with an estimate ({about(level)} a day)"
    elif _outside_the_usual_run(end, watched, season, species, days, unseen):
        why = f"the estimates {'begin' if end == 'start' else 'end'} on {day_text(watched)}"
        why += f", {'after' if end == 'start' else 'before'} much of the run usually passes"
        beyond = Rough(beyond.fish, is_known=False)
    else:
        return None

    did = "begun" if end == "start" else "gone on"
    said = f"The run may have {did} {side} {day_text(edge)}: {why}."
    if unseen.has_history:
        said += f" {_in_past_seasons(unseen.usual_share(end, edge), side)}"
    return undercount("began_before" if end == "start" else "went_on_after", said, beyond, [edge])


def _in_past_seasons(past: ShareBeyond | None, side: str) -> str:
    if past is None:
        return f"No past season was counted {side} that date."
    share = f"about {past.share:.0%}" if past.share >= 0.005 else "under 1%"
    return (
        f"In past seasons that were counted {side} that date ({past.seasons} of "
        f"{past.of_seasons}), {share} of the fish passed {side} it."
    )


def _outside_the_usual_run(
    end: End, watched: date, season: Observations, species: str, days: Sequence[Day], unseen: Unseen
) -> bool:
    if unseen.has_history:
        past = unseen.usual_share(end, watched)
        return past is not None and past.share >= _SHARE_TO_COME

    settings = season.settings
    peak_start = settings.in_season(settings.peak_start, season.year)
    peak_end = settings.in_season(settings.peak_end, season.year)
    if peak_start is None or peak_end is None:
        return False
    mid_peak = peak_start + (peak_end - peak_start) / 2
    if end == "start":
        # The peak dates are those of the first species, and another's run may come later.
        return species == settings.species[0] and watched > mid_peak
    days_with_fish = sum((day.fish or 0) >= 0.5 for day in days)
    return watched < mid_peak or (watched < peak_end and days_with_fish < _DAYS_OF_A_RUN)

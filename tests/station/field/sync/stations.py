"""Stations for a test, and ways for them to meet without a network."""

from datetime import date

from station import season_escapement, season_passage, season_targets
from station.errors import Unavailable
from station.field.sync.client import exchange
from station.field.sync.conflict_resolution import list_conflicts
from station.field.sync.packs import apply_pack, make_pack
from station.field.sync.server import handle_request
from station.field.tower.counts import list_counts
from station.office.publishing.publications import list_publications
from station.store.shift_logs import shift_log_rows
from station.store.sites import get_site


def meet(camp, office, site="salcha"):
    return exchange(
        camp, site, lambda request: handle_request(office, site, request, "camp"), "office"
    )


def meet_on_a_bad_link(camp, office, chance):
    """Requests are lost, answered without the answer arriving, and delivered again later."""
    earlier = []

    def ask(request):
        roll = chance.random()
        if roll < 0.1:
            raise Unavailable("lost on the way there")
        if roll < 0.25 and earlier:
            handle_request(office, "salcha", chance.choice(earlier), "camp")
        earlier.append(request)
        reply = handle_request(office, "salcha", request, "camp")
        if roll > 0.9:
            raise Unavailable("lost on the way back")
        return reply

    try:
        exchange(camp, "salcha", ask, "office")
    except Unavailable:
        return False
    return True


def carry(source, target, site="salcha"):
    return apply_pack(target, make_pack(source, site), "the pack")


def everything_shown(db, site="salcha"):
    """All that should be the same at stations that have met."""
    settings = get_site(db, site).settings
    escapement = season_escapement(db, site, 2024, "chinook")
    with db.reading() as connection:
        logs = shift_log_rows(connection, get_site(db, site), *_SEASON)
    return {
        "settings": settings,
        "passage": [season_passage(db, site, 2024, species) for species in settings.species],
        "counts": [
            (count.start, count.minutes, count.clarity, count.fish, count.id)
            if count.source is None
            else (count.start, count.minutes, count.clarity, count.fish)
            for count in list_counts(db, site, 2024)
        ],
        "shift logs": [(log.day, log.shift, log.weather) for log in logs],
        "targets": season_targets(db, site, 2024).targets,
        "escapement": (escapement.total, escapement.surveys, escapement.composition),
        "publications": [
            (each["number"], each["total"]) for each in list_publications(db, site, 2024)
        ],
        "conflicts": list_conflicts(db, site),
    }


_SEASON = date(2024, 1, 1), date(2024, 12, 31)

"""Put an import in a site's update: its files, its events, and the rows that follow from them."""

from collections.abc import Sequence

from station.importing import cross_checks
from station.importing.offers import Occasion, OfferedFile
from station.importing.planning import ImportPlan, accepted, plan_import, spans_by_family
from station.ledger.records import RECORD_KINDS
from station.ledger.updates import SiteUpdate
from station.ledger.window import EventWindow
from station.ledger.writing import prepare_window
from station.store import sources


def store_import(update: SiteUpdate, files: Sequence[OfferedFile], occasion: Occasion) -> set[int]:
    """Fill in each file's summary, or refuse the file. Gives the seasons that change."""
    connection = update.connection
    site = occasion.site
    windows = {
        family: update.rests_on(
            EventWindow.of_whole_files(connection, site, RECORD_KINDS[family], span)
        )
        for family, span in spans_by_family(files).items()
    }
    offers = [offer for _, offer in accepted(files)]
    held = {event.name for window in windows.values() for event in window.stored}
    for offer in offers:
        for event in offer.events if offer.name not in held else ():
            offer.summary.problems += cross_checks.same_fish_on_other_dates(connection, event, site)
    cross_checks.report_overruns(connection, site, offers)

    plan = plan_import(windows, files, occasion)
    _add_imports(update, plan, occasion)
    changed = [window for window in plan.windows.values() if window.new]
    versions = [prepare_window(connection, update.writes, window) for window in changed]
    return {year for each in versions if each for year in each.years}


def _add_imports(update: SiteUpdate, plan: ImportPlan, occasion: Occasion) -> None:
    rows = [
        {
            "id": plan.import_ids[offer],
            "site_id": occasion.site.id,
            "recorded_by": occasion.recorded_by,
            "recorded_at": occasion.now,
            "fingerprint": offer.name,
            "sha256": file.parsed.packed.sha256,
            "file_name": file.parsed.name,
            "sheet": offer.summary.sheet,
            "kind": offer.summary.kind,
        }
        for file, offer in plan.first_seen
    ]
    sources.add_imports(update.writes, [file.parsed.packed for file, _ in plan.first_seen], rows)

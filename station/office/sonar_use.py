"""Choose whether one season's sonar enters its estimates."""

from collections.abc import Mapping
from typing import Any

from station.errors import Invalid
from station.settings.protocol import Settings
from station.settings.values import SonarChoice
from station.stale_edits import merge_changes
from station.store.database import Database
from station.store.sites import find_site, update_site
from station.validation import validate_input


def choose_sonar_use(
    db: Database,
    site: str,
    year: int,
    choice: SonarChoice,
    *,
    seen: Mapping[str, Any] | None = None,
) -> SonarChoice:
    """Store a season's choice in the site's settings, and return the choice now in force.

    `seen` is the choice that the person was looking at. With it, a change that would undo
    someone else's is refused.
    """
    with db.writing() as connection:
        old = find_site(connection, site, lock=True)
        if seen:
            current = old.settings.sonar_use_in(year).model_dump()
            choice = SonarChoice(**merge_changes(choice.model_dump(), seen, current))
        if choice.use == "compare" and not choice.reason:
            raise Invalid.of_field("reason", "say why the sonar is for comparison only")
        by_season = old.settings.sonar_use_by_season | {str(year): choice}
        # A season that is back in line with its site has nothing to explain.
        if choice.use == old.settings.sonar_use == "fill":
            del by_season[str(year)]
        values = old.settings.model_dump() | {"sonar_use_by_season": by_season}
        changed = update_site(connection, old, validate_input(Settings, values))
    return changed.settings.sonar_use_in(year)

"""A site's settings. Each is changed, and disputed, by itself."""

import json
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError
from sqlalchemy import Connection

from ingest.limits import FIRST_YEAR
from station import presets
from station.ledger.events import Event
from station.ledger.families.family import Held, Notes
from station.ledger.families.mirrored import Mirrored, Unnoted
from station.settings import Settings
from station.sites import Site, update_site

if TYPE_CHECKING:
    from station.ledger.book import Book

#: Settings hold for every season, and are filed under this time.
ALWAYS = datetime(FIRST_YEAR, 1, 1)
_KEY = "settings"

#: Some of the settings, by name, as JSON.
Changes = dict[str, Any]


class SiteSettings(Mirrored):
    name = "settings"
    imported = Changes

    def key(self, claim: Changes) -> Hashable:
        return _KEY

    def when(self, claim: Changes) -> datetime:
        return ALWAYS

    def content(self, value: Changes) -> Any:
        return value

    def apply(
        self, held: Held | None, claim: Changes, event: Event, prepared: Any, notes: Notes
    ) -> Held | None:
        """Changes made apart may not hold together, and then the later one waits for a person."""
        merged = (held.value if held else {}) | claim
        if "species" in merged and settings_of(merged) is None:
            return None
        return Held(merged, event)

    def parts(self, claim: Changes) -> Iterable[str | None]:
        return claim

    def differ_on(self, part: str | None, one: Changes, other: Changes) -> bool:
        return bool(one[part or ""] != other[part or ""])

    def says_the_same(self, part: str | None, one: Changes, other: Changes) -> bool:
        return not self.differ_on(part, one, other)

    def in_place_of(self, part: str | None, claim: Changes, value: Changes) -> Changes | None:
        if self.is_in_use(part, claim, value):
            return None
        return {part or "": (_defaults() | value)[part or ""]}

    def is_in_use(self, part: str | None, claim: Changes, value: Changes) -> bool:
        return not self.differ_on(part, claim, _defaults() | value)

    def shown_part(self, part: str | None, claim: Changes) -> str:
        return json.dumps(claim[part or ""], ensure_ascii=False)

    def as_entry(self, part: str | None, claim: Changes, book: "Book") -> list[Any]:
        return [{part: claim[part or ""]}]

    def unnoted(self, connection: Connection, site: Site, book: "Book") -> Iterator[Unnoted]:
        """A preset comes first and by itself, so that two sites made from it agree."""
        held = book.held.get(_KEY)
        known = held.value if held else {}
        if not book.events:
            known = _of_preset(site.settings.preset)
            yield Unnoted([known], "preset", is_shared=True)
        known = _defaults() | known
        now = site.settings.model_dump(mode="json")
        changes = {name: value for name, value in now.items() if known.get(name) != value}
        if changes:
            yield Unnoted([changes], "admin")

    def mirror(self, connection: Connection, site: Site, book: "Book", now: datetime) -> None:
        settings = self.in_book(book)
        if settings and settings != site.settings:
            update_site(connection, site, settings)

    def in_book(self, book: "Book") -> Settings | None:
        held = book.held.get(_KEY)
        return settings_of(held.value) if held else None


def settings_of(values: Changes) -> Settings | None:
    try:
        return Settings.model_validate(values)
    except ValidationError:
        return None


def _defaults() -> Changes:
    defaults = Settings(species=["any"]).model_dump(mode="json")
    del defaults["species"]
    return defaults


def _of_preset(preset: str | None) -> Changes:
    if preset not in presets.SITES:
        return {}
    settings = Settings.model_validate(presets.SITES[preset] | {"preset": preset})
    return settings.model_dump(mode="json", include=settings.model_fields_set)

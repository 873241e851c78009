"""Record a site's settings. Each is changed, and disputed, by itself."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from ingest.limits import FIRST_YEAR
from station.ledger.records.base import Record
from station.ledger.records.limits import require
from station.settings.protocol import Settings
from station.validation import describe_faults

#: Settings hold for every season, and are filed under this time.
ALWAYS = datetime(FIRST_YEAR, 1, 1)
#: Each station decides these for itself, so they never travel.
LOCAL_SETTINGS = frozenset({"public"})


def with_own_settings(theirs: Settings, ours: Settings | None) -> Settings:
    """Take another station's settings, except those that each decides for itself."""
    ours = ours or Settings(species=["any"])
    return theirs.model_copy(update={name: getattr(ours, name) for name in LOCAL_SETTINGS})


@dataclass(frozen=True)
class SettingRecord(Record):
    name: str
    #: As JSON.
    value: Any

    kind = "settings"
    comes_in_files = False

    @property
    def key(self) -> Hashable:
        return self.name

    @property
    def time(self) -> datetime:
        return ALWAYS

    def about(self) -> str:
        return self.name

    def shown(self) -> str:
        return json.dumps(self.value, ensure_ascii=False)

    def check(self) -> None:
        """Check it by itself. Whether settings hold together depends on those that they meet."""
        require(self.name not in LOCAL_SETTINGS, f"each station sets its own {self.name}")
        is_known = self.name in Settings.model_fields
        require(is_known, f"the setting {self.name!a} is unknown here; upgrade salmon-station")
        json.dumps(self.value, allow_nan=False)
        try:
            Settings.model_validate({"species": ["any"], self.name: self.value})
        except ValidationError as invalid:
            faults = [fault for fault in invalid.errors() if fault["loc"]]
            require(not faults, describe_faults(faults))

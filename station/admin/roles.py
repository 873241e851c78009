"""Define the roles, and what each may change. Every role but sync may read."""

from dataclasses import dataclass
from enum import StrEnum
from uuid import UUID

from station.errors import Forbidden


class Role(StrEnum):
    CREW = "crew"
    SONAR = "sonar"
    OFFICE = "office"
    ADMIN = "admin"
    #: For another station's token, which can sync and do nothing else.
    SYNC = "sync"
    #: Reads, and changes nothing.
    VIEWER = "viewer"


class Action(StrEnum):
    """Something that only some roles may do. Routes require it; pages ask before offering it."""

    #: Enter, withdraw and restore counts, and log shifts.
    COUNT = "count"
    CORRECT_COUNT = "correct_count"
    #: Import files, and withdraw and restore imports.
    IMPORT = "import"
    #: Review recordings, and exclude sonar time.
    REVIEW_SONAR = "review_sonar"
    #: Say whether a season's sonar enters its estimates.
    CHOOSE_SONAR_USE = "choose_sonar_use"
    RUN_STUDY = "run_study"
    TYPE_SAMPLE = "type_sample"
    RECORD_ESCAPEMENT = "record_escapement"
    PUBLISH = "publish"
    #: Settle conflicts, withdraw what was set aside, and read and withdraw messages.
    SETTLE = "settle"
    DOWNLOAD_PACK = "download_pack"
    #: Manage sites, settings, people and tokens, and take in packs.
    ADMINISTER = "administer"
    SYNC = "sync"


_STAFF = (Role.CREW, Role.SONAR, Role.OFFICE, Role.ADMIN)
#: Who may do what.
ROLES_THAT_MAY: dict[Action, tuple[Role, ...]] = {
    Action.COUNT: (Role.CREW, Role.ADMIN),
    Action.CORRECT_COUNT: (Role.CREW, Role.OFFICE, Role.ADMIN),
    Action.IMPORT: (Role.SONAR, Role.ADMIN),
    Action.REVIEW_SONAR: (Role.SONAR, Role.ADMIN),
    Action.CHOOSE_SONAR_USE: (Role.OFFICE, Role.ADMIN),
    Action.RUN_STUDY: _STAFF,
    Action.TYPE_SAMPLE: _STAFF,
    Action.RECORD_ESCAPEMENT: (Role.OFFICE, Role.ADMIN),
    Action.PUBLISH: (Role.OFFICE, Role.ADMIN),
    Action.SETTLE: (Role.OFFICE, Role.ADMIN),
    Action.DOWNLOAD_PACK: _STAFF,
    Action.ADMINISTER: (Role.ADMIN,),
    Action.SYNC: (Role.SYNC, Role.ADMIN),
}


def roles_text(action: Action | str) -> str:
    """Name the roles that may do something, as in "crew, office or admin"."""
    *others, last = ROLES_THAT_MAY[Action(action)]
    return f"{', '.join(others)} or {last}" if others else str(last)


@dataclass(frozen=True)
class Actor:
    """The person or token behind a request."""

    name: str
    role: Role
    #: The sites that it is limited to; None for all of them.
    sites: frozenset[str] | None = None
    #: None for a token.
    person_id: UUID | None = None

    def may(self, action: Action | str) -> bool:
        """Say whether its role may do something. Templates give the action's name."""
        return self.role in ROLES_THAT_MAY[Action(action)]

    def require_action(self, action: Action) -> None:
        if not self.may(action):
            needed = roles_text(action)
            raise Forbidden(f"this needs the role {needed}, and {self.name} has {self.role}")

    def may_see(self, site_name: str) -> bool:
        return self.sites is None or site_name.lower() in self.sites

    def require_site(self, site_name: str) -> None:
        if not self.may_see(site_name):
            raise Forbidden(f"{self.name} is limited to {', '.join(sorted(self.sites or ()))}")

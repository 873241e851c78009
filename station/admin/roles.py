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


@dataclass(frozen=True)
class Actor:
    """The person or token behind a request."""

    name: str
    role: Role
    #: The sites that it is limited to; None for all of them.
    sites: frozenset[str] | None = None
    #: None for a token.
    person_id: UUID | None = None

    @property
    def is_staff(self) -> bool:
        """Whether it works on the data, and does more than look at the results."""
        return self.role in (Role.CREW, Role.SONAR, Role.OFFICE, Role.ADMIN)

    def may_see(self, site_name: str) -> bool:
        return self.sites is None or site_name.lower() in self.sites

    def require_site(self, site_name: str) -> None:
        if not self.may_see(site_name):
            raise Forbidden(f"{self.name} is limited to {', '.join(sorted(self.sites or ()))}")

    def acts_as(self, role: Role) -> bool:
        return self.role in (role, Role.ADMIN)

    def require(self, role: Role) -> None:
        if not self.acts_as(role):
            needed = "admin" if role is Role.ADMIN else f"{role} or admin"
            raise Forbidden(f"this needs the role {needed}, and {self.name} has {self.role}")

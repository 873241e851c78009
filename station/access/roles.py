"""Roles, and what each may change. Every role reads."""

from dataclasses import dataclass
from enum import StrEnum

from station.errors import Forbidden


class Role(StrEnum):
    CREW = "crew"
    SONAR = "sonar"
    OFFICE = "office"
    ADMIN = "admin"


@dataclass(frozen=True)
class Actor:
    """The person or token behind a request."""

    name: str
    role: Role

    def acts_as(self, role: Role) -> bool:
        return self.role in (role, Role.ADMIN)

    def require(self, role: Role) -> None:
        if not self.acts_as(role):
            needed = "admin" if role is Role.ADMIN else f"{role} or admin"
            raise Forbidden(f"this needs the role {needed}, and {self.name} has {self.role}")

"""Hashing passwords with Argon2id."""

import threading
from functools import cache
from typing import Annotated

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import Field

Password = Annotated[str, Field(min_length=10, max_length=200, repr=False)]

# OWASP's settings, which an old camp laptop can afford.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# A burst of sign-ins must not take the memory and cores that counts need.
_AT_ONCE = threading.Semaphore(2)


def hash_password(password: str) -> str:
    with _AT_ONCE:
        return _HASHER.hash(password.encode(errors="replace"))


def is_password(password: str, stored_hash: str | None) -> bool:
    """An unknown person takes as long to refuse as a wrong password."""
    against = stored_hash or _decoy()
    try:
        with _AT_ONCE:
            _HASHER.verify(against, password.encode(errors="replace"))
    except VerificationError:
        return False
    return stored_hash is not None


@cache
def _decoy() -> str:
    return hash_password("")

"""Calling another station over HTTP."""

import http.client
import ipaddress
import json
import time
from collections.abc import Sequence
from typing import Self
from urllib.parse import urlsplit

from station.errors import Forbidden, Invalid, NotFound, NotSignedIn, StationError, Unavailable
from station.store.database import Database
from station.sync.calling import Exchanged, exchange

#: The seconds to wait before each new try of a request whose connection dropped.
RETRY_WAITS_S = (0.0, 0.2, 0.5, 1.0, 2.0, 4.0)

# A satellite link is slow to answer, and the other end may be storing a large batch.
_TIMEOUT_S = 120
_MAX_REPLY_BYTES = 16 << 20
_REFUSALS: dict[int, type[StationError]] = {401: NotSignedIn, 403: Forbidden, 404: NotFound}
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


class Link:
    """One kept connection. It follows no redirect, so the token goes only to the address given."""

    def __init__(
        self, url: str, site_name: str, token: str, waits_s: Sequence[float] = RETRY_WAITS_S
    ) -> None:
        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            raise Invalid("the address cannot be read; write it as https://host") from None
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise Invalid("the address must begin with https:// or http://")
        if parts.username or parts.query:
            raise Invalid("put nothing secret in the address; the token goes in STATION_SYNC_TOKEN")
        if not (token.isascii() and token.isprintable() and token):
            raise Invalid("set STATION_SYNC_TOKEN to a token from `station token add --role sync`")
        self.address = f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
        self.is_exposed = parts.scheme == "http" and not _is_this_machine(parts.hostname)
        self._path = f"{parts.path.rstrip('/')}/api/v1/sites/{site_name}/sync"
        self._headers = {
            "Authorization": f"Bearer {token}",
            "Content-Type": "application/octet-stream",
        }
        self._waits_s = waits_s
        kind = (
            http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        )
        self._connection = kind(parts.hostname, port, timeout=_TIMEOUT_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def ask(self, content: bytes) -> bytes:
        for wait_s in (*self._waits_s, None):
            try:
                return self._ask_once(content)
            except Unavailable:
                self._connection.close()
                if wait_s is None:
                    raise
                time.sleep(wait_s)
        raise AssertionError("the last try either answers or raises")

    def _ask_once(self, content: bytes) -> bytes:
        try:
            self._connection.request("POST", self._path, content, self._headers)
            response = self._connection.getresponse()
            body = response.read(_MAX_REPLY_BYTES)
            if response.length:
                raise http.client.IncompleteRead(body, response.length)
        except (OSError, http.client.HTTPException) as error:
            why = getattr(error, "strerror", None) or type(error).__name__
            raise Unavailable(
                f"{self.address} cannot be reached ({why}); what was acknowledged is kept, and "
                "the next sync goes on from there"
            ) from None
        if response.status == 200:
            return body
        if 300 <= response.status < 400:
            raise Invalid(
                f"{self.address} redirects elsewhere, and the token is not sent on; give the "
                "station's own address"
            )
        refusal = _REFUSALS.get(response.status, Invalid)
        if response.status in _WORTH_RETRYING:
            refusal = Unavailable
        raise refusal(f"{self.address} answered {response.status}: {_detail(body)}")


def sync_by_link(db: Database, link: Link, site_name: str) -> Exchanged:
    with link:
        return exchange(db, site_name, link.ask, link.address)


def _detail(body: bytes) -> str:
    try:
        detail = str(json.loads(body)["detail"])
    except (ValueError, KeyError, TypeError):
        return "it does not seem to be a salmon-station"
    return "".join(letter for letter in detail[:500] if letter.isprintable())


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

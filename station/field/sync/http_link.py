"""Call another station over HTTP, by the proxy and the certificates that a browser would use."""

import base64
import http.client
import ipaddress
import json
import math
import os
import socket
import ssl
import time
import urllib.request
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Self
from urllib.parse import SplitResult, quote, unquote, urlsplit

import truststore

from ingest.problems import Fault
from station.clock import utc_now
from station.errors import (
    Forbidden,
    Invalid,
    NotFound,
    NotSignedIn,
    StationError,
    TooLarge,
    Unavailable,
)
from station.field.sync.client import ExchangeResult, exchange
from station.phrases import count_text
from station.store.database import Database

#: The seconds to wait before each new try of a request that may yet succeed.
RETRY_WAITS_S = (0.0, 0.2, 0.5, 1.0, 2.0, 4.0)

# A satellite link is slow to answer, and the other end may be storing a large batch.
_TIMEOUT_S = 120
_MAX_REPLY_BYTES = 16 << 20
# One request waits this long in all for Retry-After. A longer wait is left to the caller.
_MAX_ASKED_WAIT_S = 60
# A mistaken Retry-After must not hold a camp's counts back for days.
_MAX_RETRY_AFTER_S = 6 * 3600
_PORTS = {"http": 80, "https": 443}
_REFUSALS: dict[int, type[StationError]] = {
    401: NotSignedIn,
    403: Forbidden,
    404: NotFound,
    413: TooLarge,
    # Only these are tried again at once.
    **dict.fromkeys([408, 429, 500, 502, 503, 504], Unavailable),
}
_SIGN_IN = "open any page in a browser, sign in to the network, and sync again"
_NO_STATION = (
    "a web server is there, but no station answers at that address; check the address, and that "
    "the other station is new enough to sync"
)
#: What a status means when it does not come from a station, which would give its own reason.
_CAUSES = {
    401: "a proxy or gateway wants a sign-in of its own; ask its administrator to let sync pass",
    403: "a proxy, firewall or hotspot blocks the request; sign in to the network in a browser, "
    "or ask its administrator to allow the address",
    404: _NO_STATION,
    405: _NO_STATION,
    408: "the request took too long to arrive; sync again when the link is better",
    413: "a proxy on the way refuses a request of this size; ask its administrator to allow "
    "1 MB, or carry a pack",
    429: "a proxy on the way has had too many requests; sync again later",
    500: "a proxy or web server on the way has failed; sync again later",
    502: "a proxy cannot reach the station, which may be stopped or restarting; sync again "
    "later, and tell the office if it lasts",
    503: "the station or a proxy on the way is busy or down for now; sync again later",
    504: "a proxy gave up waiting for the station; sync again later, and tell the office if it "
    "lasts",
    511: f"a hotspot's sign-in page is in the way; {_SIGN_IN}",
}


@dataclass(frozen=True)
class Proxy:
    """An HTTP proxy. Its user name and password are only in `headers`, which is never shown."""

    host: str
    port: int
    headers: dict[str, str] = field(repr=False)

    def __str__(self) -> str:
        return f"the proxy {_authority(self.host, self.port)}"


class HttpLink:
    """One kept connection. It follows no redirect, so the token goes only to the address given."""

    def __init__(
        self, url: str, site_name: str, token: str, waits_s: Sequence[float] = RETRY_WAITS_S
    ) -> None:
        try:
            parts = urlsplit(url)
            if parts.scheme not in _PORTS or not parts.hostname:
                raise Invalid("the address must begin with https:// or http://")
            self._host, self._port = _host_and_port(parts)
        except ValueError:
            raise Invalid("the address cannot be read; write it as https://host") from None
        if "@" in parts.netloc or parts.query:
            raise Invalid("put nothing secret in the address; the token goes in STATION_SYNC_TOKEN")
        if not (token.isascii() and token.isprintable() and token):
            raise Invalid("set STATION_SYNC_TOKEN to a token from `station token add --role sync`")
        prefix = parts.path.rstrip("/")
        self.address = f"{parts.scheme}://{parts.netloc}{prefix}"
        self.is_exposed = parts.scheme == "http" and not _is_this_machine(self._host)
        self._scheme = parts.scheme
        self._path = quote(f"{prefix}/api/v1/sites/{site_name}/sync", safe="/%:@,;=+")
        self._headers = {
            "Host": _authority(self._host, parts.port),
            "User-Agent": f"salmon-station/{version('salmon-station')}",
            "Authorization": f"Bearer {token}",
            "Content-Type": "application/octet-stream",
        }
        self._waits_s = waits_s
        self._tls = _tls_context() if parts.scheme == "https" else None
        self._proxy = find_proxy(self._scheme, self._host, self._port)
        self._connection = http.client.HTTPConnection(self._host, self._port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def ask(self, content: bytes) -> bytes:
        """Send one request and give the reply, trying again where that may help."""
        asked_in_all_s = 0
        for wait_s in (*self._waits_s, None):
            try:
                return self._ask_once(content)
            except StationError as failure:
                self._connection.close()
                asked_s = retry_after_s(failure)
                asked_in_all_s += asked_s
                is_passing = isinstance(failure, Unavailable)
                if wait_s is None or not is_passing or asked_in_all_s > _MAX_ASKED_WAIT_S:
                    raise
                time.sleep(max(wait_s, asked_s))
        raise AssertionError("the last try either answers or raises")

    def _ask_once(self, content: bytes) -> bytes:
        try:
            if self._connection.sock is None:
                self._connect()
            with closing(self._post(content)) as response:
                body = response.read(_MAX_REPLY_BYTES)
                if response.status != 200 or _is_web_page(response, body):
                    raise self._refusal(self._route(), response, body)
                if response.length:
                    raise http.client.IncompleteRead(body, response.length)
                return body
        except ssl.SSLCertVerificationError as error:
            raise Invalid(
                f"the certificate of {self._route()} is not trusted ({error.verify_message}), so "
                "the token was not sent; check this computer's date, and open the address in a "
                "browser in case a hotspot wants a sign-in. If the office or the network issues "
                "its own certificates, add its authority to this computer's certificate store, "
                "or name that file in SSL_CERT_FILE"
            ) from None
        except (OSError, http.client.HTTPException) as error:
            if isinstance(error, ssl.SSLError) and error.errno == ssl.SSL_ERROR_SSL:
                raise Unavailable(
                    f"{self._route()} did not answer in https ({error.reason}); check the "
                    f"address and its port, or if this is a hotspot, {_SIGN_IN}"
                ) from None
            raise _unreachable(self._route(), error) from None

    def _connect(self) -> None:
        # A laptop that syncs in the background moves from one network to another.
        self._proxy = proxy = find_proxy(self._scheme, self._host, self._port)
        first_hop = (proxy.host, proxy.port) if proxy else (self._host, self._port)
        try:
            self._connection.sock = sock = socket.create_connection(first_hop, _TIMEOUT_S)
        except OSError as error:
            raise _unreachable(str(proxy or self.address), error) from None
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._tls:
            if proxy:
                self._open_tunnel(sock, proxy)
            self._connection.sock = self._tls.wrap_socket(sock, server_hostname=self._host)

    def _open_tunnel(self, sock: socket.socket, proxy: Proxy) -> None:
        """Ask the proxy to carry an encrypted connection. It is told the host, never the token."""
        # http.client's own tunnel drops a refusal's headers, which hold the cause and the wait.
        target = _authority(self._host, self._port)
        headers = {"Host": target, "User-Agent": self._headers["User-Agent"]} | proxy.headers
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        sock.sendall(f"CONNECT {target} HTTP/1.1\r\n{lines}\r\n".encode())
        with closing(http.client.HTTPResponse(sock, method="CONNECT")) as response:
            response.begin()
        if not 200 <= response.status < 300:
            raise self._refusal(f"{proxy}, asked for {self.address},", response, b"")

    def _post(self, content: bytes) -> http.client.HTTPResponse:
        target = self._path
        headers = self._headers
        if self._proxy and not self._tls:
            target = f"http://{headers['Host']}{target}"
            headers = headers | self._proxy.headers
        # A proxy may refuse and hang up before it has read everything. Its answer says why.
        with suppress(ConnectionError, ssl.SSLEOFError):
            self._connection.request("POST", target, content, headers)
        return self._connection.getresponse()

    def _route(self) -> str:
        return f"{self.address} (by {self._proxy})" if self._proxy else self.address

    def _refusal(self, who: str, response: http.client.HTTPResponse, body: bytes) -> StationError:
        cause = self._cause(response, body)
        # The other station's remedy is a command, which a page here leaves out.
        for_a_page = _station_said(body, "cause") or cause
        fault = Fault.of("sync_refused", cause, cause_on_a_page=for_a_page)
        fault = fault.at(f"{who} answered {response.status}")
        wait_s = _read_retry_after_s(response.headers)
        if wait_s:
            wait = count_text(wait_s, "second")
            if wait_s >= 120:
                wait = count_text(math.ceil(wait_s / 60), "minute")
            fault = fault.followed_by(f" (it asks for a wait of {wait})")
        return _REFUSALS.get(response.status, Invalid)(fault, retry_after_s=wait_s)

    def _cause(self, response: http.client.HTTPResponse, body: bytes) -> str:
        """Say why an answer is not a station's reply, and what to do."""
        status = response.status
        if status == 200:
            return (
                "a web page came in place of the station's reply, as from a hotspot's sign-in "
                f"page; {_SIGN_IN}, or else check the address"
            )
        if 300 <= status < 400:
            return (
                f"it redirects to {_redirect_origin(response)}, and the token is not sent on; if "
                f"that is a hotspot's sign-in page, {_SIGN_IN}, or else give the station's own "
                "address"
            )
        if status == 407:
            return self._proxy_sign_in_cause(response)
        otherwise = "it does not seem to be a salmon-station; check the address"
        if status >= 500:
            otherwise = _CAUSES[500]
        return _station_said(body, "detail") or _CAUSES.get(status, otherwise)

    def _proxy_sign_in_cause(self, response: http.client.HTTPResponse) -> str:
        offered = response.getheader("Proxy-Authenticate", "Basic")
        if "basic" not in offered.lower():
            return (
                "the proxy wants a kind of sign-in that the station cannot give, such as a "
                "Windows account; ask its administrator to let the address pass without one"
            )
        setting = f"{self._scheme.upper()}_PROXY"
        if self._proxy and self._proxy.headers:
            return f"the proxy refused the user name and password; correct them in {setting}"
        return (
            f"the proxy wants a user name and password; set {setting} to "
            "http://USER:PASSWORD@HOST:PORT"
        )


def sync_by_link(db: Database, link: HttpLink, site_name: str) -> ExchangeResult:
    with link:
        return exchange(db, site_name, link.ask, link.address)


def retry_after_s(failure: StationError) -> int:
    """Give the wait that the other end asked for with a refusal, or 0."""
    return min(failure.details.get("retry_after_s", 0), _MAX_RETRY_AFTER_S)


def find_proxy(scheme: str, host: str, port: int) -> Proxy | None:
    """Find the proxy for an address in the environment, or else in the system's settings."""
    setting = urllib.request.getproxies().get(scheme, "").strip()
    if not setting or urllib.request.proxy_bypass(_authority(host, port)):
        return None
    proxy = _read_proxy(setting)
    # A proxy elsewhere cannot reach this machine's own addresses, and could read the token.
    if _is_this_machine(host) and not (proxy and _is_this_machine(proxy.host)):
        return None
    if proxy is None:
        raise Invalid(
            f"the proxy in {scheme.upper()}_PROXY or the system's settings cannot be used; write "
            f"it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, or put {host} in NO_PROXY"
        )
    return proxy


def _read_proxy(setting: str) -> Proxy | None:
    """Read [http://][USER:PASSWORD@]HOST[:PORT], and give None for anything else."""
    if "://" not in setting:
        setting = f"http://{setting}"
    scheme, _, rest = setting.partition("://")
    if scheme.lower() != "http":
        return None
    # urlsplit would take part of a password that holds / or # for the host, which is shown.
    credentials, _, place = rest.rpartition("@")
    try:
        host, port = _host_and_port(urlsplit(f"http://{place}"))
    except ValueError:
        return None
    headers = {}
    if credentials:
        user, _, password = credentials.partition(":")
        pair = f"{unquote(user)}:{unquote(password)}".encode(errors="surrogateescape")
        headers["Proxy-Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
    return Proxy(host, port, headers)


def _tls_context() -> ssl.SSLContext:
    """Trust what the system trusts, and the authorities in SSL_CERT_FILE."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["http/1.1"])
    # On Windows and macOS, truststore does not read this variable itself.
    if path := os.environ.get("SSL_CERT_FILE"):
        try:
            context.load_verify_locations(path)
        except OSError as error:
            why = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else None
            raise Invalid(
                f"SSL_CERT_FILE names {path}, which cannot be used ({why or error.strerror}); "
                "correct it or unset it"
            ) from None
    return context


def _unreachable(who: str, error: Exception) -> Unavailable:
    why = getattr(error, "strerror", None) or type(error).__name__
    return Unavailable(
        f"{who} cannot be reached ({why}); what was acknowledged is kept, and the next sync goes "
        "on from there"
    )


def _read_retry_after_s(headers: http.client.HTTPMessage) -> int:
    """Read Retry-After, which is a number of seconds or a date. Anything else is no wait."""
    text = headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        return max(0, math.ceil(float(text)))
    until = _read_date(text)
    if until is None:
        return 0
    # The answer's own date is preferred, since a camp's clock may be hours out.
    now = _read_date(headers.get("Date", "")) or utc_now().replace(tzinfo=UTC)
    return max(0, math.ceil((until - now).total_seconds()))


def _read_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _is_web_page(response: http.client.HTTPResponse, body: bytes) -> bool:
    return "html" in response.headers.get_content_type() or body.lstrip().startswith(b"<")


def _redirect_origin(response: http.client.HTTPResponse) -> str:
    """Name where a redirect leads, without the path and query, which may hold secrets."""
    with suppress(ValueError):
        parts = urlsplit(response.getheader("Location", ""))
        if parts.scheme in _PORTS and parts.hostname:
            return _printable(f"{parts.scheme}://{_authority(parts.hostname, parts.port)}")
    return "another page"


def _station_said(body: bytes, key: str) -> str | None:
    try:
        return _printable(str(json.loads(body)[key]))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def _printable(text: str) -> str:
    return "".join(letter for letter in text[:500] if letter.isprintable())


def _host_and_port(parts: SplitResult) -> tuple[str, int]:
    """Give the host in ASCII and the port, or raise ValueError."""
    host = (parts.hostname or "").encode("idna").decode()
    if not host or " " in host or not host.isprintable():
        raise ValueError("not a host name")
    return host, parts.port or _PORTS[parts.scheme]


def _authority(host: str, port: int | None) -> str:
    name = f"[{host}]" if ":" in host else host
    return f"{name}:{port}" if port else name


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

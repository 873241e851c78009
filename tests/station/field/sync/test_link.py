"""The link, against servers and proxies on loopback."""

import base64
import json
import os
import select
import socket
import ssl
import threading
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import trustme

from station import StationError, add_site
from station.field.sync import background
from station.field.sync import http_link as link_module
from station.field.sync.http_link import HttpLink, find_proxy, retry_after_s

pytestmark = pytest.mark.stores_nothing

TOKEN = "st_secret"
REPLY = b"\0\0\0\1x"
PAGE = b"<!doctype html><title>Welcome</title>"
HTML = {"Content-Type": "text/html"}
OK = (200, {"Content-Type": "application/octet-stream"}, REPLY)


class Scripted(BaseHTTPRequestHandler):
    """Gives the server's answers in turn, and the last for ever. OK to CONNECT opens a tunnel."""

    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def next_answer(self):
        self.server.asked.append(SimpleNamespace(path=self.path, headers=self.headers))
        answers = self.server.answers
        return answers[min(len(self.server.asked), len(answers)) - 1]

    def answer(self, status, headers, body):
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        answer = self.next_answer()
        if answer[0] == 413:
            self.close_connection = True
        else:
            self.rfile.read(int(self.headers["Content-Length"]))
        self.answer(*answer)

    def do_CONNECT(self):
        self.close_connection = True
        if (answer := self.next_answer()) is not OK:
            return self.answer(*answer)
        port = int(self.path.rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as far, suppress(OSError):
            self.wfile.write(b"HTTP/1.0 200 Connection established\r\n\r\n")
            other = {far: self.connection, self.connection: far}
            while True:
                end = select.select(list(other), [], [])[0][0]
                if not (carried := end.recv(65536)):
                    return
                self.server.carried += carried
                other[end].sendall(carried)


@pytest.fixture(autouse=True)
def plain_network(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name == "SSL_CERT_FILE":
            monkeypatch.delenv(name)
    # With any such variable, the system's own proxy is not looked up.
    monkeypatch.setenv("NO_PROXY", "unused.test")


@pytest.fixture(autouse=True)
def slept_s(monkeypatch):
    waits_s = []
    monkeypatch.setattr(link_module, "time", SimpleNamespace(sleep=waits_s.append))
    return waits_s


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(*answers, certificate=None):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Scripted))
            server.answers = answers or [OK]
            server.asked = []
            server.carried = b""
            server.place = f"127.0.0.1:{server.server_port}"
            server.url = f"{'https' if certificate else 'http'}://{server.place}"
            if certificate:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                certificate.configure_cert(context)
                server.socket = context.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture
def authority(monkeypatch, tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    return made


@pytest.fixture
def secure_office(serve, authority):
    return serve(certificate=authority.issue_cert("127.0.0.1"))


def ask(server, content=b"counts"):
    with HttpLink(server.url, "salcha", TOKEN) as link:
        return link.ask(content)


def refusal(server, content=b"counts"):
    with pytest.raises(StationError) as raised:
        ask(server, content)
    assert TOKEN not in str(raised.value)
    return raised.value


def basic(pair):
    return f"Basic {base64.b64encode(pair.encode()).decode()}"


def test_an_authority_in_ssl_cert_file_is_trusted_and_the_station_names_itself(secure_office):
    assert ask(secure_office) == REPLY
    [request] = secure_office.asked
    assert request.headers["User-Agent"].startswith("salmon-station/0.")
    assert request.headers.get_all("Host") == [secure_office.place]


@pytest.mark.parametrize("fault", ["issuer", "mismatch", "expired"])
def test_an_untrusted_certificate_gets_no_token(serve, authority, slept_s, fault):
    certificate = {
        "issuer": trustme.CA().issue_cert("127.0.0.1"),
        "mismatch": authority.issue_cert("hotspot.test"),
        "expired": authority.issue_cert("127.0.0.1", not_after=datetime(2020, 1, 1, tzinfo=UTC)),
    }[fault]
    office = serve(certificate=certificate)
    said = str(refusal(office))
    assert "not trusted" in said and fault in said and "SSL_CERT_FILE" in said
    assert office.asked == [] and slept_s == []


@pytest.mark.parametrize(("text", "why"), [(None, "No such file"), ("words", "no PEM")])
def test_a_wrong_ssl_cert_file_is_named(secure_office, monkeypatch, tmp_path, text, why):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "wrong.pem"))
    if text:
        (tmp_path / "wrong.pem").write_text(text)
    said = str(refusal(secure_office))
    assert "wrong.pem" in said and why in said


@pytest.mark.parametrize(
    ("written", "pair"),
    [("http://crew:p%40ss@", "crew:p@ss"), ("crew:12/a#b@c@", "crew:12/a#b@c")],
)
def test_a_proxy_carries_https_unread(serve, secure_office, monkeypatch, written, pair):
    proxy = serve()
    monkeypatch.setenv("HTTPS_PROXY", written + proxy.place)
    with HttpLink(secure_office.url, "salcha", TOKEN) as link:
        assert [link.ask(b"counts"), link.ask(b"counts")] == [REPLY, REPLY]
    [tunnel] = proxy.asked
    assert tunnel.path == secure_office.place
    assert tunnel.headers["Proxy-Authorization"] == basic(pair)
    assert tunnel.headers["User-Agent"].startswith("salmon-station/")
    assert proxy.carried and TOKEN.encode() not in proxy.carried + bytes(tunnel.headers)
    assert secure_office.asked[0].headers["Authorization"] == f"Bearer {TOKEN}"
    assert "Proxy-Authorization" not in secure_office.asked[0].headers


def test_http_goes_by_its_proxy_unless_no_proxy_names_the_host(serve, monkeypatch):
    office, proxy = serve(), serve()
    monkeypatch.setenv("http_proxy", f"http://crew:word@{proxy.place}")
    assert ask(office) == REPLY and office.asked == []
    assert proxy.asked[0].path == f"{office.url}/api/v1/sites/salcha/sync"
    assert proxy.asked[0].headers["Proxy-Authorization"] == basic("crew:word")
    monkeypatch.setenv("NO_PROXY", "other.test, 127.0.0.1")
    assert ask(office) == REPLY and len(proxy.asked) == 1
    assert "Proxy-Authorization" not in office.asked[0].headers


def test_the_systems_proxy_is_followed_as_it_changes(serve, secure_office, monkeypatch):
    proxy, settings = serve(), {}
    monkeypatch.setattr("urllib.request.getproxies", lambda: settings)
    link = HttpLink(secure_office.url, "salcha", TOKEN)
    for tunnels in (0, 1):
        with link:
            assert link.ask(b"") == REPLY and len(proxy.asked) == tunnels
        settings["https"] = proxy.url


def test_this_machine_is_not_reached_by_a_proxy_elsewhere(monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", "http://crew:hunter2@proxy.test:3128")
    assert find_proxy("http", "localhost", 8000) is None
    found = find_proxy("http", "office.test", 80)
    assert (found.host, found.port) == ("proxy.test", 3128) and "Basic" not in repr(found)


@pytest.mark.parametrize(
    "setting", ["socks5://crew:hunter2@127.0.0.1:1", "crew:hunter2", "http://crew:hunter2@[", "@"]
)
def test_a_proxy_that_cannot_be_used_is_refused_without_its_password(monkeypatch, setting):
    monkeypatch.setenv("HTTPS_PROXY", setting)
    with pytest.raises(StationError, match="HTTPS_PROXY") as raised:
        find_proxy("https", "office.test", 443)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("credentials", "status", "headers", "cause"),
    [
        ("", 407, {"Proxy-Authenticate": "Basic"}, "wants a user name and password; set HTTPS"),
        ("crew:hunter2@", 407, {}, "refused the user name and password"),
        ("crew:hunter2@", 407, {"Proxy-Authenticate": "NTLM"}, "Windows account"),
        ("crew:hunter2@", 403, {}, "blocks"),
        ("crew:hunter2@", 502, {}, "cannot reach the station"),
        ("crew:hunter2@", 429, {"Retry-After": "600"}, "wait of 10 minutes"),
    ],
)
def test_a_refused_tunnel_has_its_cause(
    serve, secure_office, monkeypatch, credentials, status, headers, cause
):
    proxy = serve((status, headers, PAGE))
    monkeypatch.setenv("HTTPS_PROXY", f"http://{credentials}{proxy.place}")
    said = str(refusal(secure_office))
    assert f"the proxy {proxy.place}" in said and cause in said and "hunter2" not in said
    assert len(proxy.asked) == (7 if status == 502 else 1)


def test_a_proxy_that_is_down_is_named(secure_office, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("HTTPS_PROXY", f"http://crew:hunter2@{place}")
        assert str(refusal(secure_office)).startswith(f"the proxy {place} cannot be reached")


@pytest.mark.parametrize(
    ("answer", "cause", "tries"),
    [
        ((502, HTML, PAGE), "cannot reach the station", 7),
        ((504, HTML, PAGE), "gave up waiting", 7),
        ((429, HTML, PAGE), "too many requests", 7),
        ((413, HTML, PAGE), "request of this size", 1),
        ((404, HTML, PAGE), "no station answers", 1),
        ((511, HTML, PAGE), "sign-in page", 1),
        ((200, HTML, b"Welcome"), "sign-in page", 1),
        ((200, {}, b"\n" + PAGE), "sign-in page", 1),
        ((302, {"Location": "/sign-in"}, b""), "sign-in page", 1),
        ((403, {}, json.dumps({"detail": "not for this site"}).encode()), "not for this site", 1),
        ((200, {"Content-Length": 99, "Connection": "close"}, REPLY), "cannot be reached", 7),
    ],
)
def test_each_answer_has_its_true_cause(serve, answer, cause, tries):
    office = serve(answer)
    said = str(refusal(office))
    assert cause in said and "does not seem" not in said
    assert len(office.asked) == tries


def test_a_413_is_heard_though_the_proxy_hangs_up_early(serve):
    assert "answered 413" in str(refusal(serve((413, HTML, PAGE)), bytes(16 << 20)))


def test_a_redirect_is_named_and_not_followed(serve):
    hotspot = serve()
    said = str(refusal(serve((307, {"Location": f"{hotspot.url}/in?key=hunter2"}, b""))))
    assert f"redirects to {hotspot.url}," in said and "hunter2" not in said
    assert hotspot.asked == []


def test_plain_http_where_https_was_expected(serve):
    plain = serve()
    plain.url = f"https://{plain.place}"
    plain.RequestHandlerClass = lambda sock, *_: (sock.recv(4096), sock.send(b"HTTP/1.1 302 \r\n"))
    assert "did not answer in https" in str(refusal(plain))


NOON = "Sat, 20 Jul 2024 12:00:00 GMT"


@pytest.mark.parametrize(
    ("headers", "wait_s"),
    [
        ({"Retry-After": "7"}, 7),
        ({"Retry-After": "Sat, 20 Jul 2024 12:00:30 GMT", "Date": NOON}, 30),
        ({"Retry-After": "Sat Jul 20 12:00:30 2024", "Date": NOON}, 30),
        ({"Retry-After": "Sat, 20 Jul 2024 15:00:20 GMT"}, 20),
        *[({"Retry-After": text}, 0) for text in (NOON, "-5", "soon", "nan", "inf", "")],
    ],
)
def test_retry_after_is_obeyed(serve, slept_s, monkeypatch, headers, wait_s):
    monkeypatch.setattr(link_module, "utc_now", lambda: datetime(2024, 7, 20, 15))
    assert ask(serve((429, headers, b""), OK)) == REPLY
    assert slept_s == [wait_s]


@pytest.mark.parametrize(
    ("asked_s", "waits_s", "left_s"), [(25, [25, 25], 25), (61, [], 61), (10**9, [], 6 * 3600)]
)
def test_a_long_wait_is_left_to_the_caller(serve, slept_s, asked_s, waits_s, left_s):
    failure = refusal(serve((503, {"Retry-After": asked_s}, b"")))
    assert slept_s == waits_s and retry_after_s(failure) == left_s


def test_the_command_gives_the_cause(db, cli, serve, monkeypatch):
    monkeypatch.setenv("STATION_SYNC_TOKEN", TOKEN)
    done = cli("sync", "run", serve((200, HTML, PAGE)).url, "--site", "salcha")
    assert done.code == 1 and "hotspot" in done.err


def test_the_background_keeps_its_links_and_waits_as_asked(db, serve, monkeypatch):
    add_site(db, "chena")
    office = serve((429, {"Retry-After": "1800"}, b""))
    made, called_at_s, clock = [], [], SimpleNamespace(now_s=0)

    def link_for(name):
        made.append(name)
        return HttpLink(office.url, name, TOKEN)

    def wait(_):
        called_at_s.extend([clock.now_s] * (len(office.asked) - len(called_at_s)))
        clock.now_s += 100

    stop = SimpleNamespace(is_set=lambda: clock.now_s > 4000, wait=wait)
    monkeypatch.setattr(background, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    background._keep_syncing(db, link_for, [], stop)
    assert called_at_s == [0, 1800, 3600]
    assert sorted(made) == ["chena", "salcha"]
    assert {each.path.split("/")[-2] for each in office.asked} == {"chena", "salcha"}

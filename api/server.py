"""Running the application under uvicorn."""

import socket
from contextlib import suppress

import uvicorn

from api.app import create_app
from station.errors import Invalid
from station.store.database import Database


def listen(host: str, port: int) -> socket.socket:
    """Take the port first, so that a busy one is a plain refusal and links can name it."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Invalid(
            f"cannot listen on {host} port {port}: {error.strerror}. Try another --port or --host"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(db: Database, listener: socket.socket, demo_sign_in: str | None = None) -> None:
    app = create_app(db, demo_sign_in=demo_sign_in)
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=10)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])

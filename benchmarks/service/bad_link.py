"""Run a proxy on loopback that cuts its connections, as a camp's link does."""

import random
import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass


@dataclass
class BadLink:
    #: Where the other station listens on loopback. It may be changed while the proxy runs.
    target_port: int
    #: Each connection is cut after a random number of bytes up to this; None never cuts.
    most_bytes: int | None = None
    #: Called just before each cut, to kill an end at the same moment.
    on_cut: Callable[[], None] = lambda: None
    port: int = 0
    cuts: int = 0
    #: Both ways, with HTTP's headers.
    bytes_moved: int = 0


@contextmanager
def bad_link(target_port: int, most_bytes: int | None = None, seed: int = 0) -> Iterator[BadLink]:
    link = BadLink(target_port, most_bytes)
    stop = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(0.1)
        link.port = listener.getsockname()[1]
        thread = threading.Thread(target=_accept, args=[listener, link, random.Random(seed), stop])
        thread.start()
        try:
            yield link
        finally:
            stop.set()
            thread.join()


def _accept(
    listener: socket.socket, link: BadLink, chance: random.Random, stop: threading.Event
) -> None:
    while not stop.is_set():
        with suppress(OSError):
            near, _ = listener.accept()
            with near, socket.create_connection(("127.0.0.1", link.target_port)) as far:
                allowed = chance.randrange(link.most_bytes) if link.most_bytes else None
                _carry({near: far, far: near}, link, allowed, stop)


def _carry(
    other_end: dict[socket.socket, socket.socket],
    link: BadLink,
    allowed: int | None,
    stop: threading.Event,
) -> None:
    carried = 0
    while not stop.is_set():
        for end in select.select(list(other_end), [], [], 0.1)[0]:
            data = end.recv(8192)
            if not data:
                return
            other_end[end].sendall(data)
            carried += len(data)
            link.bytes_moved += len(data)
            if allowed is not None and carried > allowed:
                link.cuts += 1
                link.on_cut()
                return

"""Polls that ask for the same answer at once share the work, and never get an older one."""

import asyncio

import pytest
from fastapi import Request

from api.http.caching import CacheMiddleware, _PollCache, cacheable_response


def answers_to(stamps, monkeypatch, *, first_fails=False):
    """Send a poll under each stamp while the first is still being answered."""
    runs = []

    async def stamp(self, site, headers):
        return headers["stamp"]

    async def route(scope, receive, send):
        request = Request(scope)
        runs.append(request.headers["stamp"])
        is_first = len(runs) == 1
        await asyncio.sleep(0)
        if is_first and first_fails:
            raise RuntimeError("no answer")
        await cacheable_response(request, request.headers["stamp"].encode())(scope, receive, send)

    monkeypatch.setattr(_PollCache, "stamp", stamp)
    middleware = CacheMiddleware(route, db=None)

    async def poll(stamp):
        sent = []

        async def send(message):
            sent.append(message)

        scope = {"type": "http", "method": "GET", "path": "/api/v1/sites/salcha/passage"}
        scope |= {"query_string": b"", "headers": [(b"stamp", stamp.encode())]}
        await middleware(scope, None, send)
        return sent[-1]["body"].decode()

    async def all_polls():
        return await asyncio.gather(*map(poll, stamps), return_exceptions=True)

    return asyncio.run(all_polls()), runs


@pytest.mark.parametrize(
    ("stamps", "worked_out"),
    [(["a", "a", "a"], ["a"]), (["a", "b"], ["a", "b"]), (["", ""], ["", ""])],
)
def test_only_polls_with_the_same_stamp_share_an_answer(monkeypatch, stamps, worked_out):
    assert answers_to(stamps, monkeypatch) == (stamps, worked_out)


def test_a_poll_that_fails_does_not_fail_those_that_waited(monkeypatch):
    (first, *others), _ = answers_to(["a", "a", "a"], monkeypatch, first_fails=True)
    assert isinstance(first, RuntimeError)
    assert others == ["a", "a"]

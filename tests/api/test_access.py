"""Who may do what, and signing in."""

import re
from datetime import timedelta
from uuid import uuid4

import pytest

from station import StationError, add_site
from station.admin import people
from station.admin.tokens import add_token
from tests.builders import count_json, put_count

PASSWORD = "correct horse"
ROLES = ("crew", "sonar", "office", "admin")
OPEN = {"/healthz", "/readyz", "/sign-in", "/setup", "/demo", "/offline.js"}
# Who may use each route besides an admin. Any other GET is for every role, and any other change
# for the admin alone.
MAY = {
    r"POST /api/.*/sync$": {"sync"},
    r"POST .*/(settlement|message)$|PUT .*/sonar-use/": {"office"},
    r"PUT .*/counts/": {"crew", "office"},
    r"PUT .*/shifts/": {"crew"},
    r"POST .*/counts/.*/(withdrawal|restoration)$": {"crew"},
    r"POST .*/imports/|PATCH .*/column-names$": {"sonar"},
    r"POST .*/(files|recordings)$|PUT .*/review$|(POST|DELETE) .*/exclusions": {"sonar"},
    r"POST .*/samples(/withdrawal)?$": {"crew", "sonar", "office"},
    r"POST .*/(publications|escapement(/figure|/table)?|withdrawal)$": {"office"},
    r"POST .*/kept-study$|GET .*/publish$": {"office"},
    r"POST .*/study(-file)?$": set(ROLES),
    r"GET (/api/v1/(tokens|users)|/admin|.*/settings)$": set(),
    r"GET .*/sync/pack$|POST /api/v1/estimates": set(ROLES),
    r"GET |POST /sign-out|PUT /api/v1/account/password": {*ROLES, "viewer"},
}


def every_route(app):
    from fastapi.routing import iter_route_contexts

    for route in iter_route_contexts(app.routes):
        if not re.match(r"/(docs|openapi|static|public)", route.path) and route.path not in OPEN:
            yield from ((method, route.path) for method in route.methods)


def filled_in(template):
    known = {"site": "salcha", "day": "2024-07-20", "year": "2024", "number": "1"}
    return re.sub(r"\{(\w+)\}", lambda name: known.get(name[1], str(uuid4())), template)


@pytest.mark.long
def test_every_route_against_every_role(client):
    callers = {role: client(role) for role in (None, *ROLES, "viewer", "sync")}
    routes = list(every_route(callers[None].app))
    assert len(routes) > 30
    for method, template in routes:
        path = filled_in(template)
        may = next((r for rule, r in MAY.items() if re.match(rule, f"{method} {template}")), set())
        for role, http in callers.items():
            status = http.request(method, path, json={}).status_code
            expected = 401 if role is None else None if role in may | {"admin"} else 403
            assert (status if status in (401, 403) else None) == expected, (role, method, path)
            assert status < 500


def signed_in(client, name, password=PASSWORD):
    http = client()
    assert http.post("/sign-in", data={"name": name, "password": password}).status_code == 303
    http.headers["X-CSRF-Token"] = http.cookies["station_csrf"]
    return http


@pytest.mark.long
def test_every_route_against_people_and_tokens_limited_to_another_site(client, db):
    # A site's own settings name its neighbour.
    add_site(db, "chena", neighbour=None)
    put_count(db)
    callers = []
    for role in ("crew", "sonar", "office"):
        people.add_person(db, role, role, PASSWORD, ["chena"])
        callers.append(signed_in(client, role))
    for role in ("viewer", "sync"):
        callers.append(client())
        callers[-1].headers["Authorization"] = f"Bearer {add_token(db, role, role, ['chena'])}"
    # An answer that is kept for one caller must not be repeated to another.
    query = "?year=2024&species=chinook&countLocationID=38&speciesID=410"
    assert client("office").get(f"/api/v1/sites/salcha/passage{query}").status_code == 200

    for method, template in every_route(callers[0].app):
        if template == "/sign-out":
            continue
        for http in callers:
            answer = http.request(method, filled_in(template) + query, json={})
            assert answer.status_code != 401 and answer.status_code < 500
            if "{site}" in template or "fishcounts" in template.lower().replace("-", ""):
                assert answer.status_code == 403, (method, template)
            elif "/estimates" not in template:
                assert "salcha" not in answer.text.lower(), (method, template)
    for http in callers[:-1]:
        assert http.get(f"/api/v1/sites/chena/passage{query}").status_code == 200


@pytest.fixture
def browser(client, db):
    people.add_person(db, "Crew", "crew", PASSWORD)
    http = client()
    http.sign_in = lambda password=PASSWORD, **more: http.post(
        "/sign-in", data={"name": "crew", "password": password} | more
    )
    return http


def test_the_cookie_is_guarded_and_a_change_needs_the_csrf_token(browser):
    cookie = browser.sign_in().headers.get_list("set-cookie")[0]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    assert "default-src 'self'" in browser.get("/").headers["content-security-policy"]
    url = f"/api/v1/sites/salcha/counts/{uuid4()}"
    for sent, status in (("", 403), ("guess", 403), (browser.cookies["station_csrf"], 201)):
        assert (
            browser.put(url, json=count_json(), headers={"X-CSRF-Token": sent}).status_code
            == status
        )


def test_a_sign_in_from_another_site_is_refused_and_leads_to_none(browser):
    assert browser.sign_in(next="//example.org").headers["location"] == "/sites/salcha/count"
    browser.headers["Origin"] = "http://example.org"
    assert browser.sign_in().status_code == 403


def test_guessing_is_limited(browser, clock):
    assert [browser.sign_in("wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert browser.sign_in().status_code == 429
    clock.now += timedelta(minutes=16)
    assert browser.sign_in().status_code == 303


def test_a_new_password_or_removal_ends_a_sign_in(browser, db):
    for end in (
        lambda: people.set_password(db, "crew", PASSWORD),
        lambda: people.remove_person(db, "crew"),
    ):
        browser.sign_in()
        assert browser.get("/").status_code == 200
        end()
        assert browser.get("/", headers={"Accept": "text/html"}).status_code == 303


def test_the_setup_link_works_once(client, db):
    stale, key = people.new_setup_key(db), people.new_setup_key(db)
    form = {"name": "chief", "password": PASSWORD, "again": PASSWORD}
    tries = [client().post("/setup", data=form | {"key": k}) for k in ("", stale, key, key)]
    assert [each.status_code for each in tries] == [403, 403, 303, 403]
    assert people.new_setup_key(db) is None
    with pytest.raises(StationError, match="only admin"):
        people.remove_person(db, "chief")


def test_only_the_demo_has_a_demo_link(client):
    assert client().get("/demo?key=").status_code == 404


def test_users_on_the_command_line(cli, db):
    assert cli("user", "add", "pat", "--role", "office", "--password", "short").code == 1
    assert cli("user", "add", "pat", "--role", "office", "--password", PASSWORD).code == 0
    assert cli("user", "list", "--format", "json").json()["users"][0]["role"] == "office"
    assert cli("user", "remove", "PAT").code == 0
    assert people.list_people(db) == []

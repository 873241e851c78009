"""People limited to sites, their own passwords, disabling, and the office's corrections."""

from uuid import uuid4

import pytest

from station import add_site
from station.admin import people
from station.field.importing.stored_imports import list_imports
from tests.api.test_access import PASSWORD, signed_in
from tests.builders import count_json, grid, put_count, take_in, whole_days

OWN_PASSWORD = "/api/v1/account/password"
NEW = "battery staple"


@pytest.fixture
def pat(db):
    add_site(db, "chena")
    return people.add_person(db, "Pat", "crew", PASSWORD, ["Chena"])


def test_sites_are_stored_and_a_change_holds_at_once(client, db):
    add_site(db, "chena")
    admin = client("admin")
    new = {"name": "pat", "role": "viewer", "password": PASSWORD, "sites": ["Chena"]}
    address = f"/api/v1/users/{admin.post('/api/v1/users', json=new).json()['id']}"
    http = signed_in(client, "pat")

    def sites_seen():
        return [site["name"] for site in http.get("/api/v1/sites").json()["sites"]]

    assert sites_seen() == ["chena"]
    assert admin.patch(address, json={"role": "crew"}).json()["sites"] == ["chena"]
    assert http.put(f"/api/v1/sites/chena/counts/{uuid4()}", json=count_json()).status_code == 201
    for wrong in ({"sites": ["nosuch"]}, {"role": "admin"}, {"role": "sync"}):
        assert admin.patch(address, json=wrong).is_client_error
        assert sites_seen() == ["chena"]
    admin.patch(address, json={"sites": []})
    assert sites_seen() == ["chena", "salcha"]


def test_the_crew_of_one_site_signs_in_to_its_counting_page(client, pat):
    entered = client().post("/sign-in", data={"name": "pat", "password": PASSWORD})
    assert entered.headers["location"] == "/sites/chena/count"


def test_another_sites_ids_show_nothing_by_way_of_ones_own(client, db, pat):
    theirs = put_count(db, observer="zebulon")
    take_in(db, {"zebulon chinook.csv": grid(*whole_days(1, 10))})
    (imported,) = list_imports(db, "salcha")
    log_id, log = uuid4(), {"day": "2024-07-20", "shift": 1}
    client("crew").put(f"/api/v1/sites/salcha/shifts/{log_id}", json=log | {"note": "zebulon"})
    people.add_person(db, "Sam", "sonar", PASSWORD, ["chena"])
    crew, sonar, own = signed_in(client, "pat"), signed_in(client, "sam"), "/api/v1/sites/chena"
    for answer in (
        crew.put(f"{own}/counts/{theirs.id}", json=count_json()),
        crew.put(f"{own}/counts/{uuid4()}", json=count_json(replaces=str(theirs.id))),
        crew.post(f"{own}/counts/{theirs.id}/withdrawal", json={"reason": "x"}),
        crew.put(f"{own}/shifts/{log_id}", json=log),
        crew.get(f"{own}/files/{imported.id}"),
        sonar.post(f"{own}/imports/withdrawal", json={"ids": [str(imported.id)], "reason": "x"}),
    ):
        assert answer.status_code in (404, 409) and "zebulon" not in answer.text, answer.url


def test_a_person_changes_their_own_password(client, pat):
    here, elsewhere = signed_in(client, "pat"), signed_in(client, "pat")
    for wrong, field in (
        ({"current": "a guess", "password": NEW}, "current"),
        ({"current": PASSWORD, "password": "short"}, "password"),
        ({"current": PASSWORD, "password": NEW, "again": "other"}, "again"),
    ):
        refused = here.put(OWN_PASSWORD, json=wrong)
        assert refused.status_code == 422 and refused.json()["detail"].startswith(f"{field}: ")
    change = {"current": PASSWORD, "password": NEW}
    assert client("admin").put(OWN_PASSWORD, json=change).status_code == 403
    assert here.put(OWN_PASSWORD, json=change).status_code == 204
    assert [http.get("/account").status_code for http in (here, elsewhere)] == [200, 401]
    signed_in(client, "pat", NEW)


def test_guessing_the_current_password_is_limited(client, pat):
    http, guess = signed_in(client, "pat"), {"current": "a guess", "password": NEW}
    assert [http.put(OWN_PASSWORD, json=guess).status_code for _ in range(6)] == [422] * 5 + [429]


def test_a_disabled_person_is_signed_out_and_kept_out(client, pat):
    http, admin, address = signed_in(client, "pat"), client("admin"), f"/api/v1/users/{pat.id}"
    assert admin.patch(address, json={"disabled": True}).json()["disabled"]
    assert http.get("/account").status_code == 401
    for password, is_told in ((PASSWORD, True), ("a guess", False)):
        refused = client().post("/sign-in", data={"name": "pat", "password": password})
        assert refused.status_code == 401 and ("disabled" in refused.text) is is_told
    assert admin.patch(address, json={"role": "office"}).json()["disabled"]

    admin.patch(address, json={"disabled": False})
    assert http.get("/account").status_code == 401
    assert signed_in(client, "pat").get("/account").status_code == 200


def test_the_last_admin_who_can_sign_in_stays(client, db):
    first, second = (people.add_person(db, name, "admin", PASSWORD) for name in ("a", "b"))
    admin = client("admin")
    assert admin.patch(f"/api/v1/users/{first.id}", json={"disabled": True}).is_success
    for change in ({"disabled": True}, {"role": "viewer"}):
        assert admin.patch(f"/api/v1/users/{second.id}", json=change).status_code == 409
    assert admin.delete(f"/api/v1/users/{second.id}").status_code == 409


def test_the_office_corrects_a_count_with_a_reason_and_enters_none(client, db):
    typo = put_count(db, up=30)
    office = client("office")

    def put(**changes):
        return office.put(f"/api/v1/sites/salcha/counts/{uuid4()}", json=count_json(**changes))

    assert put(start="2024-07-20T09:05", reason="late").status_code == 403
    assert put(start="2024-07-20T09:05", replaces=str(uuid4()), reason="late").status_code == 409
    for no_reason in (None, "  "):
        assert put(replaces=str(typo.id), reason=no_reason).status_code == 422
    assert put(replaces=str(typo.id), reason="the paper says 3").status_code == 201
    history = office.get("/api/v1/sites/salcha/history?day=2024-07-20").json()["counts"]
    assert [(c["fish"]["chinook"]["up"], c["recorded_by"], c["reason"]) for c in history] == [
        (30, "crew", None),
        (3, "office", "the paper says 3"),
    ]


def test_accounts_on_the_command_line(cli, db):
    def listed():
        (person,) = cli("user", "list", "--format", "json").json()["users"]
        return person["role"], person["sites"], person["disabled"]

    adding = ("user", "add", "pat", "--role", "viewer", "--password", PASSWORD, "--site")
    assert cli(*adding, "nosuch").code == 1
    assert cli(*adding, "salcha").code == 0
    assert cli("user", "disable", "pat").code == 0
    assert listed() == ("viewer", ["salcha"], True)
    assert cli("user", "set", "pat").code == 2
    assert cli("user", "set", "pat", "--role", "admin", "--all-sites").code == 0
    assert cli("user", "enable", "pat").code == 0
    assert listed() == ("admin", None, False)
    assert cli("token", "add", "t", "--role", "viewer", "--site", "salcha").out.startswith("st_")

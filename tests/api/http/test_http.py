from datetime import datetime
from uuid import uuid4

import pytest

from api.http import season
from station import Database, add_site
from station.admin.tokens import add_token, revoke_token
from station.season.poll_stamps import poll_stamp
from station.store.sites import change_site
from tests.builders import count_json, grid, put_count, take_in, whole_days

SITE = "/api/v1/sites/salcha"
PASSAGE = f"{SITE}/passage?year=2024&species=chinook"


def is_problem(response, status):
    assert response.headers["content-type"] == "application/problem+json"
    return response.status_code == response.json()["status"] == status


def listed(http):
    return http.get(f"{SITE}/counts?year=2024").json()["counts"]


def test_only_health_is_open(client):
    assert client().get("/healthz").json() == {"status": "ok"}
    assert is_problem(client().get(PASSAGE), 401)
    assert is_problem(client().get(PASSAGE, headers={"Authorization": "Bearer guess"}), 401)


def test_the_same_count_twice_is_stored_once(client):
    crew, url = client("crew"), f"{SITE}/counts/{uuid4()}"
    assert [crew.put(url, json=count_json()).status_code for _ in range(2)] == [201, 200]
    [count] = listed(crew)
    assert count.items() >= (count_json() | {"start": "2024-07-20T08:05:00"}).items()


def test_conflicts_show_both_versions(client):
    crew, first, second = client("crew"), str(uuid4()), str(uuid4())
    crew.put(f"{SITE}/counts/{first}", json=count_json())
    for count_id in (first, uuid4()):
        refused = crew.put(f"{SITE}/counts/{count_id}", json=count_json("2024-07-20T08:00", up=7))
        assert is_problem(refused, 409)
        assert [refused.json()[v]["fish"]["chinook"]["up"] for v in ("current", "submitted")] == [
            3,
            7,
        ]
    assert crew.put(f"{SITE}/counts/{second}", json=count_json(up=4, replaces=first)).is_success
    stale = crew.put(f"{SITE}/counts/{uuid4()}", json=count_json(up=5, replaces=first))
    assert (stale.status_code, stale.json()["current"]["id"]) == (409, second)
    assert crew.put(f"{SITE}/counts/{first}", json=count_json()).status_code == 200
    assert [count["id"] for count in listed(crew)] == [second]


def test_a_listed_count_can_be_sent_back_moved_to_another_hour(client, db):
    put_count(db)
    crew = client("crew")
    [count] = listed(crew)
    moved = count | {"start": "2024-07-20T09:05", "replaces": count["id"]}
    assert crew.put(f"{SITE}/counts/{uuid4()}", json=moved).status_code == 201
    assert [each["start"] for each in listed(crew)] == ["2024-07-20T09:05:00"]
    assert len(crew.get(f"{SITE}/history?day=2024-07-20").json()["counts"]) == 3


def test_a_time_with_a_zone_is_put_on_the_site_s_clock(db):
    assert put_count(db, "2024-07-21T02:05Z").start == datetime(2024, 7, 20, 18, 5)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"clarity": 7}, "clarity"),
        ({"clarity": 0}, "clarity"),
        ({"clarity": -1}, "no count was made"),
        ({"minutes": 0}, "minutes"),
        ({"up": "x"}, "fish.chinook.up"),
        ({"up": -1}, "fish.chinook.up"),
        ({"up": True}, "fish.chinook.up"),
        ({"start": "2024-06-31T08:00"}, "start"),
        ({"start": "2024-07-20"}, "start"),
        ({"start": "2099-07-20T08:00"}, "future"),
        ({"fish": {"pike": {"up": 1}}}, "no species 'pike'"),
        ({"clarty": 2}, "clarty"),
        ({"observer": "A\x00"}, "observer"),
    ],
)
def test_a_bad_count_is_refused_by_name(client, change, named):
    crew = client("crew")
    response = crew.put(f"{SITE}/counts/{uuid4()}", json=count_json(**change))
    assert is_problem(response, 422)
    assert named in response.json()["detail"]
    assert listed(crew) == []


def test_counts_come_in_pages(client, db):
    take_in(db, {"king.csv": grid(*whole_days(1, 20))})
    office, url, starts = client("office"), f"{SITE}/counts?year=2024&limit=10", []
    while url:
        page = office.get(url).json()
        starts, url = starts + [count["start"][11:13] for count in page["counts"]], page["next"]
    assert starts == [f"{hour:02}" for hour in range(24)]


def test_shift_logs_are_append_only_too(client):
    crew, first = client("crew"), str(uuid4())
    log = {"day": "2024-07-20", "shift": 2, "weather": "rain", "river_height": 3.2}
    sent = [(first, log), (first, log), (uuid4(), log), (uuid4(), log | {"replaces": first})]
    statuses = [crew.put(f"{SITE}/shifts/{key}", json=body).status_code for key, body in sent]
    assert statuses == [201, 200, 409, 201]
    assert [s["version"] for s in crew.get(f"{SITE}/shifts?year=2024").json()["shift_logs"]] == [2]


def test_an_upload_and_its_refusal(client):
    sonar, file = client("sonar"), {"file": ("king.csv", grid(*whole_days(1, 20)))}
    refused = sonar.post(f"{SITE}/files", files=file)
    assert is_problem(refused, 422)
    assert "king.csv, line 2" in refused.json()["detail"]
    assert (
        sonar.post(f"{SITE}/files", files=file, data={"year": 2024}).json()["files"][0]["added"]
        == 24
    )
    assert sonar.get(PASSAGE).json()["total"]["fish"] == 72


@pytest.mark.long
def test_a_large_upload_is_imported_by_a_process_of_its_own(client, monkeypatch):
    monkeypatch.setattr("station.field.importing.subprocess_import._LARGE_BYTES", 0)
    monkeypatch.setattr("station.field.importing.subprocess_import.import_files", None)
    sonar, sheet = client("sonar"), {"file": ("king.csv", grid(*whole_days(2, 20)))}
    assert sonar.post(f"{SITE}/files?year=2024", files=sheet).json()["files"][0]["added"] == 24
    assert sonar.get(PASSAGE).json()["total"]["fish"] == 144
    assert is_problem(sonar.post("/api/v1/sites/nowhere/files", files=sheet), 404)


def test_polls_are_repeated_until_any_process_writes(client, db, location, monkeypatch):
    calls, compute = [], season.season_passage
    monkeypatch.setattr(
        season, "season_passage", lambda *a, **k: calls.append(1) or compute(*a, **k)
    )
    office = client("office")
    tag = {"If-None-Match": office.get(PASSAGE).headers["etag"]}
    assert office.get(PASSAGE, headers=tag).status_code == 304
    assert len(calls) == 1
    with Database(location) as elsewhere:
        put_count(elsewhere)
        assert office.get(PASSAGE, headers=tag).status_code == 200
        revoke_token(elsewhere, "office")
    assert is_problem(office.get(PASSAGE), 401)


def test_a_poll_s_stamp_follows_its_own_site_and_its_neighbour_alone(db):
    token = add_token(db, "office", "office")
    for name in ("chena", "goodpaster"):
        add_site(db, name)
    change_site(db, "salcha", {"neighbour": "chena"})
    for site, matters in (("goodpaster", False), ("chena", True), ("salcha", True)):
        for hour in (10, 11):
            before = poll_stamp(db, "salcha", token)
            put_count(db, f"2024-07-20T{hour}:00", site=site)
            assert (poll_stamp(db, "salcha", token) != before) == matters
    assert poll_stamp(db, "salcha", "unknown") is None


def test_other_refusals_are_problem_documents(client):
    admin = client("admin")
    assert is_problem(admin.get(PASSAGE.replace("salcha", "nowhere")), 404)
    assert is_problem(admin.get(f"{PASSAGE}&from=2024-08-01&to=2024-07-01"), 422)
    assert is_problem(admin.get(f"{SITE}/nothing"), 404)
    assert is_problem(admin.put(f"{SITE}/counts/{uuid4()}", content=b" " * 2**22), 413)


def test_absurd_requests_are_refused(client):
    admin, as_json = client("admin"), {"Content-Type": "application/json"}
    bodies = (b"[" * 100_000, b'{"title":' * 900 + b"1" + b"}" * 900, b'{"title": "\\ud800"}')
    for body in (*bodies, b'{"min_length_mm": NaN}', b'{"shifts": 1' + b"0" * 9000 + b"}"):
        for method, path in (("PUT", f"{SITE}/counts/{uuid4()}"), ("PATCH", SITE)):
            assert admin.request(method, path, content=body, headers=as_json).status_code in (
                400,
                422,
            )
    study = b'"method": "chapman_bootstrap", "inputs": {"marked": 9, "inspected": 9, "recaptured": '
    whose = b'"year": 2024, "species": "chinook", "reason": "x", '
    deep = b"[" * 900 + b"]" * 900
    for end in (b'3, "replicates": 100000000000}', deep + b"}", b"NaN}", b'3, "\\ud800": 1}'):
        for path, start in (("/api/v1/estimates", b"{"), (f"{SITE}/escapement", b"{" + whose)):
            refusal = admin.post(path, content=start + study + end + b"}", headers=as_json)
            assert refusal.status_code in (400, 422)
    assert is_problem(admin.get(f"{PASSAGE}&from=0001-01-01&to=9999-12-31"), 422)
    unannounced = iter([b" " * 2**20] * 3)
    assert is_problem(admin.patch(SITE, content=unannounced, headers=as_json), 413)

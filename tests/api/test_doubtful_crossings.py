"""A doubtful crossing counts only once it is accepted, and its verdict is learnt from."""

from collections import Counter

import pytest

from station import season_targets
from station.detection import FileResult
from station.field.sonar.detector_scores import unlikely_confidence
from station.field.sonar.review_priority import unlikely_crossings
from station.store.sites import change_site
from tests.doubtful_fish import doubt_small_fish, import_doubted, three_fish

SITE = "/api/v1/sites/salcha"


def lengths(db):
    return [target.length_mm for target in season_targets(db, "salcha", 2024).targets]


def backlog(http):
    return http.get(f"{SITE}/recordings?year=2024").json()


def url_of(http):
    return f"{SITE}/recordings/{backlog(http)['recordings'][0]['id']}"


def mark(crossing, is_fish, **more):
    kept = {key: crossing[key] for key in ("direction", "frame", "seconds", "range_m", "line")}
    return kept | {"proposal": crossing.get("proposal", 0), "is_fish": is_fish} | more


def send(http, *marks):
    url = url_of(http)
    entry = {"version": http.get(url).json()["version"], "marks": marks}
    return http.put(f"{url}/review", json=entry).status_code


def test_detect_lists_them_apart(cli, tmp_path, monkeypatch):
    doubt_small_fish(monkeypatch)
    command = "detect", three_fish(tmp_path), "--upstream", "left"
    found = cli(*command, "--format", "json").json()
    assert [each["confidence"] for each in found["doubtful"]] == [0.03, 0.3]
    assert found["doubtful"][0].keys() == {*found["targets"][0], "doubt"}
    assert (found["files"][0]["up"], found["files"][0]["doubtful"]) == (1, 2)


def test_they_count_only_once_accepted(db, aimed, client, tmp_path, monkeypatch):
    banks = [{"name": "north", "upstream": "left", "min_confidence": 0.01}, {"name": "south"}]
    change_site(db, "salcha", {"use_unreviewed": True, "banks": banks})
    import_doubted(db, tmp_path, monkeypatch)
    assert lengths(db) == pytest.approx([900], abs=60)
    http = client("sonar")
    found = http.get(url_of(http)).json()
    [sure], [small, large] = found["proposals"], found["doubtful"]
    sure = mark(sure, True)
    assert http.get(f"{url_of(http)}/clip?proposal={large['proposal']}").is_success

    assert send(http, mark(large, True)) == 422
    assert send(http, sure, mark(large, True), mark(large, True)) == 422
    assert send(http, sure, mark(large, True, proposal=3)) == 422
    assert send(http, sure) == 200
    assert len(lengths(db)) == 1 and backlog(http)["banks"][0]["doubtful_judged"] == 0

    assert send(http, sure, mark(small, False), mark(large, True)) == 200
    assert lengths(db) == pytest.approx([900, 700], abs=60)
    [bank] = backlog(http)["banks"]
    assert (bank["precision"], bank["recall"], bank["recall_with_doubtful"]) == (1, 0.5, 1)
    assert (bank["doubtful_judged"], bank["doubtful_accepted"]) == (2, 1)

    assert send(http, sure, mark(small, False, together=True), mark(large, True)) == 200
    assert backlog(http)["banks"][0]["doubtful_judged"] == 1


def test_an_earlier_result_does_not_claim_to_have_none(db, aimed, client, tmp_path, monkeypatch):
    to_json = FileResult.to_json

    def as_released(result):
        return {key: value for key, value in to_json(result).items() if key != "doubtful"}

    monkeypatch.setattr(FileResult, "to_json", as_released)
    import_doubted(db, tmp_path, monkeypatch)
    http = client("sonar")
    found = http.get(url_of(http)).json()
    assert found["doubtful"] is None
    assert "did not keep the crossings" in http.get(f"/sites/salcha/review/{found['id']}").text
    assert send(http, mark(found["proposals"][0], True)) == 200


@pytest.mark.parametrize(
    ("in_each_of_five", "expected"),
    [
        ({}, None),
        ({(1, False): 19}, None),
        ({(1, False): 20}, 0.02),
        ({(1, False): 10, (7, False): 10}, 0.1),
        ({(1, False): 20, (1, True): 1}, None),
        # Plenty of faint clutter must not hide the fish just above it.
        ({(1, False): 900, (3, False): 20, (12, True): 1, (12, False): 20}, 0.05),
    ],
)
def test_reviews_decide_what_is_unlikely(in_each_of_five, expected):
    assert unlikely_confidence([Counter(in_each_of_five)] * 5) == expected


def test_one_recording_does_not_decide_what_is_unlikely():
    assert unlikely_confidence([Counter({(1, False): 500})]) is None


def test_every_tenth_unlikely_crossing_is_still_looked_at():
    doubtful = [{"proposal": n, "confidence": 0.05 if n == 3 else 0.04} for n in range(3, 15)]
    assert unlikely_crossings(doubtful, 0.05) == [4, 5, 6, 7, 8, 9, 10, 11, 12, 14]

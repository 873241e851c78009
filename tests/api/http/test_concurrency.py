"""What waits for what in a busy service. Time limits here only turn a deadlock into a failure."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import mixture.fit
from api.http import estimates
from station.cache import steps
from station.cache.steps import Cache
from station.demo.load import import_season
from station.demo.river import simulate_season

STUDY = {"method": "chapman", "inputs": {"marked": 400, "inspected": 600, "recaptured": 48}}


@pytest.mark.stores_nothing
def test_an_estimate_is_refused_while_the_queue_is_full(client, monkeypatch):
    office = client("office")
    started = threading.Event()
    may_end = threading.Event()
    run_study = estimates.run_study

    def held_up(document):
        started.set()
        may_end.wait(60)
        return run_study(document)

    monkeypatch.setattr(estimates, "run_study", held_up)
    monkeypatch.setattr(estimates, "_PLACES", threading.BoundedSemaphore(1))
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(office.post, "/api/v1/estimates", json=STUDY)
        assert started.wait(60)
        refused = office.post("/api/v1/estimates", json=STUDY)
        may_end.set()
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
    assert refused.json()["code"] == "busy" and "estimates" in refused.json()["detail"]
    assert first.result().status_code == 200
    assert office.post("/api/v1/estimates", json={"method": "none"}).status_code in (404, 422)
    assert office.post("/api/v1/estimates", json=STUDY).status_code == 200


def fit(site):
    return site


def add_up(site):
    return site


def test_a_third_fit_waits_its_turn_and_a_quick_step_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(steps, "_slow_steps", {fit})
    cache = Cache(tmp_path)
    with ThreadPoolExecutor(2) as pool:
        with steps._FITTING, steps._FITTING:
            fitting = pool.submit(cache, fit, "chena")
            assert pool.submit(cache, add_up, "salcha").result(60) == "salcha"
            with pytest.raises(TimeoutError):
                fitting.result(0.05)
        assert fitting.result(60) == "chena"


@pytest.mark.long
@pytest.mark.stores_nothing
def test_a_poll_does_not_wait_for_another_seasons_fit(client, db, monkeypatch, tmp_path):
    db.cache = Cache(tmp_path / "no fits yet")
    for year in (2023, 2024):
        import_season(db, "salcha", simulate_season(year, year))
    office = client("office")
    poll = "/api/v1/sites/salcha/passage?species=chinook&year={}".format
    assert office.get(poll(2023)).status_code == 200
    started = threading.Event()
    may_end = threading.Event()
    fit_mixture = mixture.fit.fit_mixture

    def held_up(*inputs):
        started.set()
        may_end.wait(90)
        return fit_mixture(*inputs)

    monkeypatch.setattr(mixture.fit, "fit_mixture", held_up)
    with ThreadPoolExecutor(2) as pool:
        fitting = pool.submit(office.get, poll(2024))
        assert started.wait(60)
        try:
            # Another species, so that the answer is worked out and not repeated.
            other = pool.submit(office.get, poll(2023).replace("chinook", "chum")).result(60)
        finally:
            may_end.set()
    assert (other.status_code, fitting.result().status_code) == (200, 200)

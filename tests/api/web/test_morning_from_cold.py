"""The morning page while its rows are worked out in the background, and after a restart."""

import logging
import threading
from contextlib import contextmanager
from datetime import datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from api.web import morning_rows, morning_worker
from api.web.morning_rows import complete_rows, kept_content
from api.web.morning_worker import MorningWorker
from station import add_site
from station.admin.tokens import add_token
from station.cache import disk
from station.cache.steps import Cache
from station.demo.files import history_file
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.office.comparing.stored_runs import prepare_past_ranges
from station.office.overview import latest_seasons
from station.office.publishing.publications import PublishRequest, publish
from station.store.sites import change_site
from tests.api.web.test_overview_and_season import words
from tests.builders import grid, take_in, whole_days

pytestmark = pytest.mark.stores_nothing
# Only a test that has already failed waits this long.
PATIENCE_S = 120


def everyone(site):
    return True


def earlier_year(year, fish_a_day):
    days = "".join(f"{year}-07-{day},chinook,{fish_a_day},tower\n" for day in range(10, 20))
    edges = "".join(f"{year}-07-{day:02},chinook,0,tower\n" for day in (7, 8, 9, 20, 21, 22))
    return f"date,species,count,method\n{days}{edges}".encode()


def add_river(db, name, year=2024):
    add_site(db, name, preset="salcha")
    file = SourceFile.of_bytes("days.csv", earlier_year(year, 7))
    import_files(db, name, [file], ImportOptions(), "test")


@pytest.fixture
def in_season(db, clock, tmp_path):
    """Five days of 144 fish, seen on the morning after the fifth, and an empty cache."""
    db.cache = Cache(tmp_path / "cache")
    clock.now = datetime(2024, 7, 15, 16)
    take_in(db, {"King.csv": grid(*whole_days(2, *range(10, 15)))})


@pytest.fixture
def served(app, db, monkeypatch):
    """Gives a client of an application whose worker is running."""
    monkeypatch.setattr(morning_worker, "WAIT_S", PATIENCE_S)

    @contextmanager
    def start():
        headers = {"Authorization": f"Bearer {add_token(db, 'office', 'office')}"}
        with MorningWorker(db) as app.state.morning_worker:
            yield TestClient(app, headers=headers)

    return start


@pytest.fixture
def held_history(monkeypatch):
    """Holds the worker just before a site's earlier seasons, until it is let go."""
    reached, let_go = threading.Event(), threading.Event()

    def held(season):
        reached.set()
        assert let_go.wait(PATIENCE_S)
        return prepare_past_ranges(season)

    monkeypatch.setattr(morning_worker, "prepare_past_ranges", held)
    yield reached, let_go
    let_go.set()


@pytest.mark.long
def test_a_row_gives_its_total_and_no_verdict_until_its_forecast_is_ready(
    in_season, db, served, held_history, client, monkeypatch
):
    take_in(db, {"history.csv": history_file(2024)})
    reached, let_go = held_history
    with served() as office:
        assert reached.wait(PATIENCE_S)
        monkeypatch.setattr(morning_worker, "WAIT_S", 0)
        early = office.get("/")
        assert "720 to date" in words(early)
        assert "The forecast is coming" in words(early)
        assert 'id="coming"' in early.text
        assert 'class="tag' not in early.text
        assert "no earlier year" not in words(early)
        polled = office.get("/api/v1/sites/salcha/passage?year=2024&species=chinook")
        assert polled.json()["total"]["fish"] == 720

        let_go.set()
        monkeypatch.setattr(morning_worker, "WAIT_S", PATIENCE_S)
        finished = words(office.get("/"))
        assert "Chance of the goal" in finished
        assert "coming" not in finished
        office.app.state.morning_worker = None
        db.cache = Cache()
        assert words(office.get("/")) == finished


def test_a_site_that_is_not_yet_checked_is_not_said_to_need_nothing(
    in_season, app, db, client, monkeypatch
):
    monkeypatch.setattr(morning_worker, "WAIT_S", 0)
    app.state.morning_worker = MorningWorker(db)
    page = words(client("office").get("/"))
    assert "1 site not yet checked" in page
    assert "The total is being added up" in page
    assert "No station has gone quiet" not in page


def test_a_count_during_the_wait_is_in_the_next_total(in_season, db, held_history, monkeypatch):
    reached, let_go = held_history
    monkeypatch.setattr(morning_worker, "WAIT_S", 0)
    with MorningWorker(db) as worker:
        assert reached.wait(PATIENCE_S)
        take_in(db, {"King 2.csv": grid(*whole_days(2, 9))})
        shown = [each.total.fish for each in worker.rows(everyone)[0].glance.species[:1]]
        assert shown in ([], [864])
        let_go.set()
        monkeypatch.setattr(morning_worker, "WAIT_S", PATIENCE_S)
        (row,) = worker.rows(everyone)
    assert (row.glance.stage, row.glance.species[0].total.fish) == ("complete", 864)


def test_sites_in_season_come_first_and_the_threads_end_with_the_service(
    in_season, db, served, monkeypatch
):
    add_river(db, "aniak", 2019)
    order = []

    def noted(season):
        order.append(season.site.name)
        return prepare_past_ranges(season)

    monkeypatch.setattr(morning_worker, "prepare_past_ranges", noted)
    with served() as office:
        assert "coming" not in words(office.get("/"))
    assert list(dict.fromkeys(order)) == ["salcha", "aniak"]
    assert "morning" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize(
    ("step", "said", "has_total"),
    [
        ("complete_content", "The forecast, the verdict and the other years could not", True),
        ("totals_to_date", "This site's figures could not", False),
    ],
)
def test_a_failure_is_logged_and_shown_on_its_own_row_and_tried_again(
    in_season, db, served, monkeypatch, caplog, step, said, has_total
):
    add_river(db, "aniak", 2019)
    works = getattr(morning_worker, step)

    def fails_at_salcha(latest):
        if latest.source.site.name == "salcha":
            raise FloatingPointError("the fit diverged")
        return works(latest)

    monkeypatch.setattr(morning_worker, step, fails_at_salcha)
    logger = logging.getLogger("station.morning")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    with served() as office:
        page = words(office.get("/"))
        aniak, salcha = page.split(" 2024 Data last arrived")
        assert said in salcha
        assert ("720 to date" in salcha) == has_total
        assert "could not" not in aniak
        assert "Below" in aniak
        assert "coming" not in page
        assert "row for salcha" in caplog.text
        assert "the fit diverged" in caplog.text

        monkeypatch.setattr(morning_worker, step, works)
        monkeypatch.setattr(morning_worker, "RETRY_AFTER_S", 0)
        assert "could not" not in words(office.get("/"))


def restart(db, tmp_path):
    db.cache = Cache(tmp_path / "cache")


def is_kept(db):
    with latest_seasons(db) as found:
        return [kept_content(latest) is not None for latest in found]


def test_a_restart_works_nothing_out_again(in_season, db, tmp_path, monkeypatch):
    take_in(db, {"2023.csv": earlier_year(2023, 100)})
    before = complete_rows(db, everyone)
    restart(db, tmp_path)
    monkeypatch.setattr("station.season.loading.ObservationLoader.observations", None)
    monkeypatch.setattr(morning_rows, "assess", None)
    assert MorningWorker(db).rows(everyone) == before


def test_a_finished_season_with_a_goal_is_read_back_from_disk(in_season, db, tmp_path, monkeypatch):
    take_in(db, {"2023.csv": earlier_year(2023, 100)})
    with latest_seasons(db) as (latest,):
        before = list(prepare_past_ranges(latest.source))
    assert before[0].by_species["chinook"].goal.low == 3300
    restart(db, tmp_path)
    monkeypatch.setattr("station.season.loading.ObservationLoader.observations", None)
    with latest_seasons(db) as (latest,):
        assert list(prepare_past_ranges(latest.source)) == before


@pytest.mark.long
def test_a_kept_row_follows_corrections_withdrawals_settings_and_the_date(
    in_season, db, clock, tmp_path
):
    def after_a_restart():
        restart(db, tmp_path)
        assert is_kept(db) == [False]
        (row,) = complete_rows(db, everyone)
        restart(db, tmp_path)
        assert is_kept(db) == [True]
        assert complete_rows(db, everyone) == [row]
        return row.glance.species[0]

    assert after_a_restart().past_by_date is None
    take_in(db, {"2023.csv": earlier_year(2023, 100)})
    assert after_a_restart().past_by_date.median == 500
    (corrected,) = take_in(db, {"2023.csv": earlier_year(2023, 110)})
    assert after_a_restart().past_by_date.median == 550
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[corrected.id], reason="Mistyped"), "AB")
    assert after_a_restart().past_by_date.median == 500
    take_in(db, {"King.csv": grid(*whole_days(3, *range(10, 15)))})
    assert after_a_restart().total.fish == 1080
    change_site(db, "salcha", {"goals": {"chinook": {"low": 100, "high": 200}}})
    assert after_a_restart().assessment.judgement.verdict == "above"
    publish(db, "salcha", PublishRequest(year=2024), "AB")
    assert after_a_restart().published_fish == 1080
    clock.now += timedelta(days=1)
    assert after_a_restart().yesterday is None


def test_an_upgrade_keeps_no_row(in_season, db, tmp_path, monkeypatch):
    complete_rows(db, everyone)
    monkeypatch.setattr(disk, "code_version", lambda: "the next release")
    restart(db, tmp_path)
    assert is_kept(db) == [False]


def test_a_change_to_the_charts_code_is_an_upgrade(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "__file__", str(tmp_path / "station" / "cache" / "disk.py"))
    chart = tmp_path / "api" / "charts" / "passage.py"
    chart.parent.mkdir(parents=True)
    chart.write_text("BLUE = 1")
    before = disk.code_version.__wrapped__()
    chart.write_text("BLUE = 2")
    assert disk.code_version.__wrapped__() != before


@pytest.mark.long
def test_the_real_rivers_rows_read_back_as_they_were(real_db, tmp_path, monkeypatch):
    monkeypatch.setattr(real_db, "clock", lambda: datetime(2024, 8, 12, 16))
    monkeypatch.setattr(real_db, "cache", Cache(tmp_path / "cache"))
    before = complete_rows(real_db, everyone)
    restart(real_db, tmp_path)
    assert is_kept(real_db) == [True, True]
    assert complete_rows(real_db, everyone) == before

"""Why tower and sonar differ, by command, route and page. The seasons are simulated."""

import csv
import io
from datetime import date
from uuid import uuid4

import pytest

from api.wording import agreement_words
from station import add_site, season_agreement, season_passage
from station.expansion.agreement import Agreement, GroupRatio
from station.field.tower.shift_logs import ShiftLogEntry, list_shift_logs, record_shift_log
from station.office.publishing.publications import PublishRequest, publish
from station.pipeline import agreement_details
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, grid, put_count, sonar_row, sonar_table, take_in

API = "/api/v1/sites/creek"
PAGE = "/sites/creek/agreement?year=2024"
COMMAND = "agreement", "--site", "creek", "--year", 2024
CREW = "Zebulon <b>", "Quilla", "Xanthe"
DAYS = range(5, 14)


def observer(day, shift):
    return CREW[(day + shift) % 3]


def watch(db, tower_fish, *, days=DAYS, clarity=lambda *_: 1, direction="Up", species):
    """Both watch the first four hours of each shift, and the sonar sees 3 fish in each."""
    add_site(db, "creek", species=species, banks=[{"name": "gravel"}])
    shifts = [(day, shift) for day in days for shift in (1, 2, 3)]

    def sheet(cell):
        return grid(*(f"{d}-Jul,{s}" + f",{cell(d, s)}" * 4 + "," * 4 for d, s in shifts))

    rows = [
        sonar_row(
            f"{hour:02}:00:00",
            f"{hour:02}:19:59",
            day=f"2024-07-{day:02}",
            fish=(number, direction, 60 + 7 * number + hour, f"{hour:02}:0{number}:00"),
        )
        for day, shift in shifts
        for hour in range(8 * shift - 8, 8 * shift - 4)
        for number in (1, 2, 3)
    ]
    files = {"chinook.csv": sheet(tower_fish), "clarity.csv": sheet(clarity)}
    take_in(db, files, "creek")
    [sonar] = take_in(db, {"sonar.csv": sonar_table(*rows)}, "creek")
    assert not sonar.problems, sonar
    return shifts


def log_observers(db, shifts):
    for day, shift in shifts:
        log = ShiftLogEntry(day=date(2024, 7, day), shift=shift, observer=observer(day, shift))
        record_shift_log(db, "creek", uuid4(), log, "crew")


@pytest.fixture
def one_misses(db):
    shifts = watch(db, lambda *when: 1 if observer(*when) == CREW[0] else 3, species=["chinook"])
    log_observers(db, shifts)


@pytest.mark.long
def test_an_observer_is_named_by_command_route_and_page(one_misses, cli, client):
    answer = client("viewer").get(f"{API}/agreement?year=2024").json()
    assert answer == cli(*COMMAND, "--format", "json").json()
    groups = {(each["by"], each["value"]): each for each in answer["groups"]}
    assert len(groups) == 1 + 3 + 3
    assert groups["observer", CREW[0]]["paired_periods"] == 36
    assert [groups["observer", name]["ratio"] for name in CREW] == pytest.approx([3, 1, 1], 0.01)
    assert [(each["by"], each["value"]) for each in answer["causes"]] == [("observer", CREW[0])]

    table = cli(*COMMAND).out
    assert "3.00 times the tower's fish under observer Zebulon <b>, against 1.00" in table
    page = client("office").get(PAGE).text
    assert "under observer Zebulon &lt;b&gt;" in page and CREW[0] not in page
    for text in (table, page):
        assert "confounded with the hours" in text and "33% in shift" in text
    [row] = csv.DictReader(io.StringIO(cli(*COMMAND, "--format", "csv").out))
    assert list(row) == [
        "paired_periods",
        "tower_fish",
        "sonar_fish",
        "ratio",
        "low",
        "high",
        "agrees",
    ]


def test_a_corrected_shift_log_s_observer_is_seen_at_once(one_misses, db):
    season_agreement(db, "creek", 2024)
    old = list_shift_logs(db, "creek", date(2024, 7, 5), date(2024, 7, 5))[0]
    log = ShiftLogEntry(day=old.day, shift=old.shift, observer="Yorick", replaces=old.id)
    record_shift_log(db, "creek", uuid4(), log, "crew")
    assert "Yorick" in [each.value for each in season_agreement(db, "creek", 2024).groups]


@pytest.mark.long
def test_observers_reach_nothing_public(one_misses, db, client):
    change_site(db, "creek", {"public": "live"})
    publish(db, "creek", PublishRequest(year=2024), "office")
    anyone = client()
    office = client("office")
    assert "Quilla" in office.get(PAGE).text
    assert anyone.get(PAGE).status_code == 401
    assert anyone.get(f"{API}/agreement?year=2024").status_code == 401
    public = "", "?embed=true", "/passage", "/passage.csv"
    replies = [anyone.get(f"/public/creek{rest}") for rest in public]
    passed_on = f"{API}/report?year=2024", "/sites/creek/bulletin?year=2024"
    replies += [office.get(address) for address in passed_on]
    for reply in replies:
        assert reply.status_code == 200
        assert not any(name in reply.text for name in ("Zebulon", "Quilla", "Xanthe"))


def test_the_poll_after_a_count_looks_for_no_cause(one_misses, db, client, monkeypatch):
    monkeypatch.setattr(agreement_details, "find_causes", lambda *_: pytest.fail("it looked"))
    put_count(db, "2024-07-13T21:00", site="creek", fish={"chinook": {"up": 1, "down": 0}})
    assert client("crew").get(f"{API}/passage?year=2024&species=chinook").status_code == 200


def test_the_hourly_rules_give_the_same_ratios_and_verdict(db, cli):
    def clarity(day, shift):
        return 3 if (day + shift) % 3 == 0 else 1

    watch(db, lambda *when: 1 if clarity(*when) == 3 else 4, clarity=clarity, species=["chinook"])
    found = season_agreement(db, "creek", 2024)
    assert found.agrees
    said = cli(*COMMAND).out
    assert "but they disagree" in said and "at clarity 3 (3.00" in said
    assert "They agree" not in said

    hourly = season_passage(db, "creek", 2024, "chinook", rules="hourly")
    by_clarity = [each for each in found.groups if each.by == "clarity"]
    assert [(each.clarity, each.ratio, each.low, each.high) for each in hourly.scale.detection] == [
        (each.value, each.ratio, each.low, each.high) for each in by_clarity
    ]
    assert "0.75 at clarity 1, 3.00 at clarity 3" in " ".join(hourly.warnings)


def test_equal_counts_agree_and_nothing_stands_out(db, cli):
    watch(db, lambda *_: 3, species=["chinook"])
    said = cli(*COMMAND).out
    assert "They agree.\nNothing stands out" in said
    hourly = season_passage(db, "creek", 2024, "chinook", rules="hourly")
    assert "disagree" not in " ".join(hourly.warnings)


def test_they_agree_is_not_said_alone_beside_an_interval_that_leaves_out_1():
    fair = GroupRatio("clarity", 3, 40, 1.4, 1.02, 1.92, 50, 70, agrees=True)
    found = Agreement(200, 500, 520, 1.04, 0.95, 1.14, True, groups=[fair])
    assert "They agree over the season. The interval leaves" in agreement_words.season(found)


@pytest.mark.long
def test_paired_periods_on_one_day_name_no_cause(db, cli, client):
    watch(db, lambda _, shift: 3 * (shift > 1), days=[5], species=["chinook"])
    assert "lie on 1 day" in cli(*COMMAND).out
    assert "lie on 1 day" in client("office").get(PAGE).text
    assert {each.low for each in season_agreement(db, "creek", 2024).tower_detection} == {None}


def test_negative_net_counts_give_no_ratio(db, cli, client):
    watch(db, lambda *_: -3, direction="Down", species=["chinook"])
    assert {each.ratio for each in season_agreement(db, "creek", 2024).groups} == {None}
    assert "More fish went down than up" in cli(*COMMAND).out
    assert "More fish went down than up" in client("office").get(PAGE).text


def test_a_tower_that_counts_one_of_two_species_is_told_why_nothing_is_paired(db, cli, client):
    watch(db, lambda *_: 3, days=[5, 6, 7], species=["chinook", "chum"])
    take_in(db, {"priors.toml": PRIORS_TOML}, "creek")
    assert "counts lack chum" in cli(*COMMAND).out
    assert "counts lack chum" in client("office").get(PAGE).text


def test_a_count_names_its_own_observer(db):
    watch(db, lambda *_: "", days=[5], clarity=lambda *_: "", species=["chinook"])
    put_count(db, "2024-07-05T08:02", site="creek", fish={"chinook": {"up": 2, "down": 0}})
    [group] = (each for each in season_agreement(db, "creek", 2024).groups if each.by == "observer")
    assert (group.value, group.ratio) == ("AB", pytest.approx(1.5, 0.01))


@pytest.mark.long
def test_on_the_real_salcha_the_south_bank_stands_out(real_db):
    found = season_agreement(real_db, "salcha", 2024)
    assert ("bank", "south") in [(each.by, each.value) for each in found.causes]
    assert "0.20 fish for each sonar target on the south bank" in agreement_words.summary(found)

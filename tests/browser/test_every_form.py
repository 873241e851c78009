"""Each form meets an ended session, Back, a double click and a second person (simulated data)."""

import lzma
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pytest
from playwright.sync_api import expect

from station import Database, add_site
from station.admin.people import add_person, find_person, is_password, list_people, set_password
from station.admin.tokens import add_token, list_tokens
from station.estimating.run import run_study_text
from station.field.importing.stored_imports import (
    ImportWithdrawal,
    list_imports,
    withdraw_imports,
)
from station.field.messages.listing import list_messages
from station.field.messages.reading import read_message
from station.field.messages.writing import write_message
from station.field.sonar.exclusions import ExclusionEntry, exclude, list_exclusions
from station.field.sync.conflict_resolution import list_conflicts
from station.field.sync.peers import sync_status
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.office.assessment import assessed_escapement
from station.office.escapement.recorded_estimates import EscapementRequest, record_escapement
from station.office.publishing.publications import list_publications
from station.store.sites import change_site, get_site, list_sites
from tests.browser.conftest import PASSWORD, sign_in
from tests.builders import grid, put_count, sonar_row, sonar_table, take_in, whole_days
from tests.released.stations import LEDGERS
from tests.station.field.sync.stations import meet

pytestmark = pytest.mark.long

HOME = "/sites/salcha"
ESCAPEMENT = f"{HOME}?year=2024&tab=escapement"
YEARS = f"{HOME}/years"
DAY = f"{HOME}/days/2024-07-20"
SONAR = f"{HOME}/sonar?year=2024"
# Chapman's estimate is (marked + 1) * 800 / 100 - 1.
STUDY = 'method = "chapman"\n[inputs]\nmarked = {}\ninspected = 799\nrecaptured = 99'


@pytest.fixture
def db(request, location, clock):
    """An empty site or, where the form names one, a database that 259b2bc wrote."""
    form = getattr(request.node, "callspec", None) and request.getfixturevalue("case")
    if form and form.kept:
        kept = LEDGERS / f"{form.kept}.sqlite.xz"
        Path(location).write_bytes(lzma.decompress(kept.read_bytes()))
    with Database(location, clock=clock) as database:
        if not list_sites(database):
            add_site(database, "salcha")
        yield database


def with_a_day(db, *_):
    take_in(db, {"king.csv": grid(*whole_days(2, 19)), "clarity.csv": grid(*whole_days(1, 19))})


def with_a_withdrawn_day(db, _):
    with_a_day(db)
    ids = [each.id for each in list_imports(db, "salcha")]
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=ids, reason="a slip"), "test")


def with_an_escapement(db, _):
    with_a_day(db)
    whose = EscapementRequest(year=2024, species="chinook", reason="first")
    record_escapement(db, "salcha", whose, run_study_text(STUDY.format(999), "toml"), "test")


def with_a_count(db, _):
    put_count(db, "2024-07-20T07:00")


def with_a_withdrawn_count(db, _):
    count = put_count(db, "2024-07-20T07:00")
    withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="a slip"), "test")


def with_a_recording(db, _):
    take_in(db, {"a.csv": sonar_table(sonar_row(fish=(1, "Up", 80, "15:02:00")))})


def with_an_exclusion(db, _):
    with_a_recording(db, _)
    entry = ExclusionEntry(bank="south", start="2024-07-05T15:00", reason="silt")
    exclude(db, "salcha", entry, "test")


def with_pat(db, _):
    add_person(db, "Pat", "crew", PASSWORD)


def camp_message(db, folder):
    with Database(folder / "camp.db", clock=db.clock) as camp:
        add_site(camp, "salcha")
        with_a_day(camp)
        return {"text": write_message(camp, "salcha", date(2024, 7, 19))}


def with_a_message(db, folder):
    read_message(db, camp_message(db, folder)["text"], "test")


def with_a_conflict(db, folder):
    with Database(folder / "camp.db", clock=db.clock) as camp:
        add_site(camp, "salcha")
        put_count(camp, "2024-07-20T07:00", up=7)
        put_count(db, "2024-07-20T07:00", up=4)
        meet(camp, db)


def pats(db):
    return [(each.role, each.disabled) for each in list_people(db) if each.name == "Pat"]


def password_of(name):
    def stored(db):
        with db.reading() as connection:
            hashed = find_person(connection, name).password_hash
        tried = (PASSWORD, "first password", "second password")
        return next(each for each in tried if is_password(each, hashed))

    return stored


def escapements(db):
    recorded = assessed_escapement(db, "salcha", 2024, "chinook").recorded
    return [each.analysis and round(each.analysis.fish) for each in recorded]


def exclusions(db):
    return sorted((each.reason, each.undone_by) for each in list_exclusions(db, "salcha", 2024))


def import_changes(db):
    return sorted(len(each.history) for each in list_imports(db, "salcha"))


def counts(db):
    return len(list_counts(db, "salcha", 2024))


def messages(db):
    return len(list_messages(db, "salcha"))


@dataclass
class Form:
    page: str
    #: Selects it, or several of which it is the first.
    selector: str
    #: Reads what it changes.
    stored: Callable
    #: What is stored once Ana has sent it.
    after: object
    #: What Ana types, by field. `prepare` may return it instead.
    typed: dict = field(default_factory=dict)
    #: What Ben types otherwise.
    rival: dict = field(default_factory=dict)
    #: What Ben is told, who sends his copy later. None if he is not refused.
    refusal: str | None = None
    #: What is stored after that, where Ben's is a second change.
    after_both: object = None
    prepare: Callable = lambda db, folder: None
    kept: str | None = None


def sends(method, ending):
    return f'form[data-send^="{method} "][data-send$="{ending}"]'


PAT = '.person:has(summary:has-text("Pat")) '
REASON = {"reason": "a slip"}
SECRET_FIELDS = ("current", "password", "again")
FORMS = {
    "settings": Form(
        f"{HOME}/settings",
        sends("PATCH", "/salcha"),
        lambda db: get_site(db, "salcha").settings.goals["chinook"].low,
        3000,
        {"goals.chinook.low": "3000"},
        {"goals.chinook.low": "3100"},
        "Chinook, lower.*: someone else has since changed this to “3000”",
    ),
    "add a site": Form(
        "/admin",
        sends("POST", "/sites"),
        lambda db: {each.name: each.settings.species for each in list_sites(db)}.get("creek"),
        ["coho"],
        {"name": "creek", "settings.species": "coho"},
        {"settings.species": "pink"},
        "already a site creek",
    ),
    "add a person": Form(
        "/admin",
        "#new-person",
        pats,
        [("sonar", False)],
        {"name": "Pat", "role": "sonar", "password": PASSWORD},
        {"role": "office"},
        "Name: there is already a person called Pat",
    ),
    "change a role": Form(
        "/admin",
        PAT + "form[data-seen]",
        pats,
        [("viewer", False)],
        {"role": "viewer"},
        {"role": "office"},
        "Role: someone else has since changed this to “viewer”",
        prepare=with_pat,
    ),
    "set a password": Form(
        "/admin",
        PAT + sends("PUT", "/password"),
        password_of("Pat"),
        "first password",
        {"password": "first password"},
        {"password": "second password"},
        after_both="second password",
        prepare=with_pat,
    ),
    "disable": Form("/admin", PAT + "form[data-base]", pats, [("crew", True)], prepare=with_pat),
    "remove": Form(
        "/admin",
        PAT + 'form[data-send^="DELETE"]',
        pats,
        [],
        refusal="no such person",
        prepare=with_pat,
    ),
    "make a token": Form(
        "/admin",
        sends("POST", "/tokens"),
        lambda db: sorted(each.name for each in list_tokens(db)),
        ["a"],
        {"name": "a"},
        {"name": "b"},
        after_both=["a", "b"],
    ),
    "revoke a token": Form(
        "/admin",
        '#tokens form[data-send^="DELETE"]',
        lambda db: [each.revoked for each in list_tokens(db)],
        [True],
        prepare=lambda db, _: add_token(db, "poller", "viewer") and None,
    ),
    "own password": Form(
        "/account",
        sends("PUT", "/account/password"),
        password_of("Ana"),
        "first password",
        {"current": PASSWORD, "password": "first password", "again": "first password"},
    ),
    "publish": Form(
        f"{HOME}/publish?year=2024",
        sends("POST", "/publications"),
        lambda db: [each["note"] for each in list_publications(db, "salcha", 2024)],
        ["Ana's"],
        {"note": "Ana's"},
        {"note": "Ben's"},
        "Ana has already published version 1",
        prepare=with_a_day,
    ),
    "record an escapement": Form(
        ESCAPEMENT,
        sends("POST", "/escapement"),
        escapements,
        [7999],
        {"toml": STUDY.format(999), "reason": "tags"},
        {"toml": STUDY.format(499)},
        "Ana has since recorded 7,999 fish, with the reason “tags”",
        prepare=with_a_day,
    ),
    "withdraw an escapement": Form(
        ESCAPEMENT,
        sends("POST", "/escapement/withdrawal"),
        escapements,
        [7999, None],
        REASON,
        prepare=with_an_escapement,
    ),
    "type an official figure": Form(
        YEARS,
        sends("POST", "/escapement/figure"),
        escapements,
        [5200],
        {"year": "2024", "fish": "5200", "method": "tower", "reason": "published"},
        {"fish": "5300"},
        "Ana has since recorded 5,200 fish",
    ),
    "correct an official figure": Form(
        f"{YEARS}?correct=2024",
        sends("POST", "/escapement/figure"),
        escapements,
        [7999, 5200],
        {"fish": "5200", "method": "tower", "reason": "published"},
        {"fish": "5300"},
        "Ana has since recorded 5,200 fish",
        prepare=with_an_escapement,
    ),
    "withdraw an official figure": Form(
        f"{YEARS}?correct=2024",
        sends("POST", "/escapement/withdrawal"),
        escapements,
        [7999, None],
        REASON,
        prepare=with_an_escapement,
    ),
    "paste an official series": Form(
        YEARS,
        sends("POST", "/escapement/table"),
        escapements,
        [5200],
        {"table": "year,species,escapement\n2024,chinook,5200"},
    ),
    "withdraw a count": Form(
        DAY, sends("POST", "/withdrawal"), counts, 0, REASON, prepare=with_a_count
    ),
    "restore a count": Form(
        DAY, sends("POST", "/restoration"), counts, 1, prepare=with_a_withdrawn_count
    ),
    "exclude a time": Form(
        SONAR,
        sends("POST", "/exclusions"),
        exclusions,
        [("silt", None)],
        {"start": "2024-07-05T15:00", "end": "2024-07-05T15:10", "reason": "silt"},
        {"start": "2024-07-05T15:10", "end": "2024-07-05T15:20", "reason": "ice"},
        after_both=[("ice", None), ("silt", None)],
        prepare=with_a_recording,
    ),
    "exclude a recording": Form(
        f"{HOME}/sonar/2024-07-05",
        sends("POST", "/exclusions"),
        exclusions,
        [("silt", None)],
        {"reason": "silt"},
        {"reason": "ice"},
        after_both=[("ice", None), ("silt", None)],
        prepare=with_a_recording,
    ),
    "choose the sonar's use": Form(
        SONAR,
        "#sonar-use form",
        lambda db: get_site(db, "salcha").settings.sonar_use_in(2024).reason,
        "silt",
        {"use": "compare", "reason": "silt"},
        {"use": "compare", "reason": "ice"},
        "someone else has since changed this to “silt”",
        prepare=with_a_recording,
    ),
    "undo an exclusion": Form(
        SONAR,
        '#exclusions form[data-send^="DELETE"]',
        exclusions,
        [("silt", "Ana")],
        prepare=with_an_exclusion,
    ),
    "withdraw a file": Form(
        f"{HOME}/imports",
        sends("POST", "/imports/withdrawal"),
        import_changes,
        [0, 1],
        REASON,
        prepare=with_a_day,
    ),
    "restore a file": Form(
        f"{HOME}/imports",
        sends("POST", "/imports/restoration"),
        import_changes,
        [1, 2],
        prepare=with_a_withdrawn_day,
    ),
    "withdraw a batch": Form(
        f"{HOME}/imports",
        sends("POST", "/withdrawal") + '[data-send*="/batches/"]',
        import_changes,
        [1, 1],
        REASON,
        prepare=with_a_day,
    ),
    "restore a batch": Form(
        f"{HOME}/imports",
        sends("POST", "/restoration") + '[data-send*="/batches/"]',
        import_changes,
        [2, 2],
        prepare=with_a_withdrawn_day,
    ),
    "read a message": Form(
        f"{HOME}/sync", sends("POST", "/message"), messages, 1, prepare=camp_message
    ),
    "withdraw a message": Form(
        f"{HOME}/sync",
        sends("POST", "/message/withdrawal"),
        messages,
        0,
        REASON,
        prepare=with_a_message,
    ),
    "settle a conflict": Form(
        f"{HOME}/sync",
        sends("POST", "/settlement"),
        lambda db: len(list_conflicts(db, "salcha")),
        0,
        refusal="settled already",
        prepare=with_a_conflict,
    ),
    "withdraw what is set aside": Form(
        f"{HOME}/sync",
        "#set-aside form",
        lambda db: len(sync_status(db, "salcha").set_aside),
        1,
        REASON,
        refusal="set aside",
        kept="bad-camp",
    ),
}


class Person:
    """An admin with a browser of their own, in which a form is open."""

    def __init__(self, visit, db, name, case, **options):
        add_person(db, name, "admin", PASSWORD)
        self.page = visit(None, case.page, faults=True, **options)
        sign_in(self.page, name)
        self.page.on("dialog", lambda question: question.accept())
        self.form = self.page.locator(f"{case.selector}:has(button)").first
        self.button = self.form.locator("button").first
        self.notice = self.form.locator("output")
        self.sent = []
        self.page.on("request", self.note)

    def note(self, request):
        if request.method != "GET" and "/api/" in request.url:
            self.sent.append(request)

    def field(self, name):
        return self.form.locator(f'[name="{name}"]')

    def fill(self, typed):
        self.page.wait_for_load_state()
        self.form.evaluate("form => form.closest('details')?.setAttribute('open', '')")
        for name, text in typed.items():
            is_choice = self.field(name).evaluate("field => field.matches('select')")
            self.field(name).select_option(text) if is_choice else self.field(name).fill(text)

    def expect_typed(self, typed):
        for name, text in typed.items():
            expect(self.field(name)).to_have_value(text)

    def expect_refusal(self, words, typed):
        expect(self.notice).to_contain_text(re.compile(words))
        expect(self.notice).to_be_in_viewport(ratio=0.9)
        self.expect_typed(typed)

    def leave_and_go_back(self):
        self.page.goto("/sites/salcha/message")
        self.page.go_back()

    def send(self, click):
        """Click, and wait for the outcome: a token on this page, or else the next page."""
        if self.form.get_attribute("data-show"):
            click()
            expect(self.notice).to_contain_text("Copy it now")
            return
        with self.page.expect_event("load"):
            click()


@pytest.mark.parametrize("case", FORMS.values(), ids=FORMS)
def test_a_form_loses_nothing_and_stores_once(visit, db, server, tmp_path, case):
    typed = case.prepare(db, tmp_path) or case.typed
    passwords = {name: text for name, text in typed.items() if name in SECRET_FIELDS}
    plain = {name: text for name, text in typed.items() if name not in SECRET_FIELDS}
    ana = Person(visit, db, "Ana", case)
    ben = Person(visit, db, "Ben", case, viewport={"width": 360, "height": 640})
    before = case.stored(db)
    ana.fill(typed)
    ben.fill(typed | case.rival)

    # Her session ends.
    set_password(db, "Ana", PASSWORD)
    ana.button.click()
    ana.expect_refusal("you are no longer signed in", typed)
    ana.notice.get_by_role("link", name="Sign in again").click()
    sign_in(ana.page, "Ana")
    ana.expect_typed(plain)
    assert case.stored(db) == before != case.after

    ana.leave_and_go_back()
    ana.expect_typed(plain)
    ana.fill(passwords)
    assert "password" not in ana.page.evaluate("Object.values(sessionStorage).join()")

    ana.sent.clear()
    ana.send(ana.button.dblclick)
    ana.leave_and_go_back()
    expect(ana.page.get_by_text("has been put back")).to_have_count(0)
    assert len(ana.sent) == 1
    assert case.stored(db) == case.after

    if case.refusal:
        ben.button.click()
        ben.expect_refusal(case.refusal, typed | case.rival)
        assert ben.page.evaluate("document.documentElement.scrollWidth") <= 360
    else:
        ben.send(ben.button.click)
    assert case.stored(db) == (case.after_both or case.after)


def test_a_settings_page_left_open_undoes_nothing(visit, db):
    change_site(db, "salcha", {"public": "live"})
    ana = Person(visit, db, "Ana", FORMS["settings"])
    ana.fill({"title": "Mine", "goals.chinook.low": "3100"})
    goals = {"chinook": {"low": 3000, "high": 7000}, "chum": {"low": 500}}
    change_site(db, "salcha", {"public": "off", "goals": goals})

    # A reload shows their changes, but hers was still typed over the old goal.
    ana.page.reload()
    expect(ana.notice).to_contain_text("has been put back")
    change_site(db, "salcha", {"shifts": 2})
    ana.button.dblclick()
    ana.expect_refusal("changed this to “3000”", {"title": "Mine"})
    expect(ana.form.locator(".fault")).to_be_in_viewport()
    assert ana.sent[0].post_data_json.keys() == {"title", "goals", "seen"}
    assert get_site(db, "salcha").settings.title != "Mine"

    ana.send(ana.form.get_by_role("button", name="Replace theirs with mine").click)
    now = get_site(db, "salcha").settings
    assert (now.title, now.public, now.shifts) == ("Mine", "off", 2)
    assert (now.goals["chinook"].low, now.goals["chinook"].high) == (3100, 7000)
    assert now.goals["chum"].low == 500

    ana.fill({"title": "Second thoughts"})
    ana.page.reload()
    ana.form.get_by_role("button", name="Discard it").click()
    ana.page.reload()
    ana.expect_typed({"title": "Mine"})


def test_a_fault_is_said_beside_its_field_under_its_label(visit, db):
    ana = Person(visit, db, "Ana", FORMS["make a token"])
    ana.fill({"name": "poller", "sites": "Salcha River"})
    ana.button.click()
    ana.expect_refusal("^Not done: Only these sites: .salcha river. is not a short name", {})
    expect(ana.form.locator("label:has([name=sites]) .fault")).to_contain_text("a to z")

    ana.page.goto(f"{HOME}/settings")
    ana.page.get_by_label("Peak ends").fill("")
    ana.page.get_by_role("button", name="Save settings").click()
    expect(ana.page.locator(".fault")).to_contain_text("Set both “Peak starts” and “Peak ends”")


def test_a_page_that_refreshes_itself_keeps_what_is_being_typed(visit, db):
    with_a_recording(db, None)
    ana = Person(visit, db, "Ana", FORMS["exclude a time"])
    typed = {"start": "2024-07-05T15:00", "end": "2024-07-05T15:10", "reason": "silt"}
    ana.fill(typed)
    for _ in range(2):
        # The page follows the detector while this mark is on it.
        ana.page.locator("h1").click()
        ana.page.locator("#season").evaluate("part => part.dataset.busy = ''")
        expect(ana.page.locator("[data-busy]")).to_have_count(0)
        ana.expect_typed(typed)
    ana.send(ana.button.click)
    assert exclusions(db) == [("silt", None)]

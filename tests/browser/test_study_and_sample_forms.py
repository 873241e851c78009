"""Study, sample and escapement forms: two people, an ended session, double clicks and Back."""

from playwright.sync_api import expect

from station.field.importing.stored_imports import list_imports
from station.office.escapement.official import season_escapement
from tests.browser.conftest import sign_in, type_keys
from tests.browser.test_studies import fits_a_phone, press
from tests.builders import take_in

CARCASSES = "/sites/salcha/samples?kind=carcasses&species=chinook&day=2024-07-15"
CHAPMAN = "/sites/salcha/studies/chapman?year=2024"
SEASON = "/sites/salcha?year=2024&species=chinook&tab=escapement"
PHONE = {"width": 360, "height": 640}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def escapement(db):
    return season_escapement(db, "salcha", 2024, "chinook")


def kept_fish(db):
    return [each.analysis and round(each.analysis.fish) for each in escapement(db).recorded]


def type_fish(page, text, row=1):
    page.get_by_label(f"Sex, row {row}", exact=True).focus()
    type_keys(page, text)


def run_chapman(page, recaptured):
    """With 99 marked and 49 inspected, the estimate is 5,000 / (recaptured + 1) - 1."""
    for label, fish in (("Marked", 99), ("Inspected", 49), ("Recaptured", recaptured)):
        page.get_by_label(label, exact=True).fill(str(fish))
    press(page, "Run")


def paste_chapman(page, recaptured):
    page.get_by_text("Record an estimate by another method").click()
    inputs = f"marked = 99\ninspected = 49\nrecaptured = {recaptured}"
    page.get_by_label("TOML").fill(f'method = "chapman"\n[inputs]\n{inputs}')
    page.get_by_label("Why it should stand").fill("The tower flooded")


def send_after_the_session_has_ended(page, name, role):
    page.context.clear_cookies()
    press(page, name)
    link = page.get_by_role("link", name="Sign in")
    expect(link).to_be_in_viewport()
    with page.context.expect_page() as opened:
        link.click()
    sign_in(opened.value, role)
    opened.value.close()
    press(page, name)


def test_two_people_type_one_sample_and_every_fish_counts(visit, db):
    take_in(db, {"king.csv": "year,sex,length\n2024,F,801\n2024,M,702\n"})
    one = visit("crew", CARCASSES, faults=True)
    other = visit("office", CARCASSES, faults=True, viewport=PHONE)
    type_fish(one, "F\t815\t1.4\nM\t700\n")
    type_fish(other, "M\t610\n")
    button(one, "Save").dblclick()
    expect(one.locator("#saved")).to_have_text("Saved.")
    button(other, "Save").dblclick()
    refusal = other.locator("#sample [role=alert]")
    expect(refusal).to_contain_text("Not saved yet")
    expect(refusal).to_be_in_viewport()
    expect(other.get_by_label("Length (mm), row 3")).to_have_value("610")
    assert escapement(db).composition.sampled == 4
    press(other, "Save")
    expect(other.locator("#in-use")).to_contain_text("5 fish in use: 3 from dated samples and 2")
    assert len(list_imports(db, "salcha")) == 3
    assert fits_a_phone(other)

    one.get_by_label("Why").fill("They were chum")
    press(one, "Take back")
    expect(one.locator("#take-back")).to_contain_text("changed since you opened it")
    press(one, "See it as it is now")
    expect(one.get_by_label("Length (mm), row 3")).to_have_value("610")
    one.get_by_label("Why").fill("They were chum")
    button(one, "Take back").dblclick()
    expect(one.locator("#saved")).to_contain_text("Taken back")
    assert escapement(db).composition.sampled == 2


def test_a_sample_outlasts_back_an_ended_session_and_a_lost_answer(visit, db):
    page = visit("crew", CARCASSES, faults=True, viewport=PHONE)
    type_fish(page, "f\t815\t1.4\nM\t700\n")
    page.get_by_role("link", name="Another date").click()
    page.go_back()
    expect(page.get_by_label("Length (mm), row 2")).to_have_value("700")
    send_after_the_session_has_ended(page, "Save", "crew")
    expect(page.locator("#saved")).to_have_text("Saved.")
    page.get_by_role("link", name="Another date").click()
    page.go_back()
    type_fish(page, "m\t640\n", row=3)
    page.route("**/samples", lambda route: (send_on(page, route), route.abort()), times=1)
    press(page, "Save")
    expect(page.locator("#sample [role=alert]")).to_contain_text("did not answer")
    press(page, "Save")
    expect(page.locator("#sample [role=alert]")).to_contain_text("Not saved yet")
    press(page, "Save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    assert escapement(db).composition.sampled == 3


def send_on(page, route):
    """Let a request reach the server, whose name only the browser knows."""
    url = route.request.url.replace("camp.test", "127.0.0.1")
    headers = route.request.all_headers() | {"host": route.request.url.split("/")[2]}
    assert route.fetch(url=url, headers=headers).ok


def test_a_study_is_not_kept_over_another_s_unasked(visit, db):
    one = visit("office", CHAPMAN, faults=True)
    other = visit("admin", CHAPMAN, faults=True, viewport=PHONE)
    for page, recaptured in ((one, 9), (other, 19)):
        run_chapman(page, recaptured)
        page.get_by_label("Why it should stand").fill("The tower flooded")
    button(one, "Keep").dblclick()
    expect(one.locator("#kept")).to_contain_text("499 fish")
    one.go_back()
    expect(one.get_by_role("heading", name="Inputs")).to_be_visible()
    button(other, "Keep").dblclick()
    expect(other.locator("#keep [role=alert]")).to_contain_text("office has since recorded 499")
    expect(button(other, "Keep mine in its place")).to_be_in_viewport()
    assert kept_fish(db) == [499]
    press(other, "Keep mine in its place")
    expect(other.locator("#kept")).to_contain_text("249 fish")
    assert kept_fish(db) == [499, 249]


def test_a_study_refuses_in_view_and_outlasts_back_and_an_ended_session(visit, db):
    page = visit("office", CHAPMAN, faults=True, viewport=PHONE)
    run_chapman(page, 9.5)
    expect(page.locator(".fault")).to_contain_text("whole number")
    expect(page.locator(".fault")).to_be_in_viewport()
    run_chapman(page, 0)
    expect(page.locator("#result")).to_contain_text("Not an escapement")
    expect(page.locator("#keep")).to_be_hidden()
    page.get_by_label("Recaptured").fill("9")
    page.get_by_role("link", name="See an example").click()
    page.go_back()
    expect(page.get_by_label("Recaptured")).to_have_value("9")
    send_after_the_session_has_ended(page, "Run", "office")
    page.get_by_label("Why it should stand").fill("The tower flooded")
    send_after_the_session_has_ended(page, "Keep", "office")
    expect(page.locator("#kept")).to_contain_text("499 fish")
    assert kept_fish(db) == [499]


def test_a_pasted_estimate_and_a_withdrawal_undo_nobody_s_work(visit, db):
    take_in(db, {"king.csv": "date,mile,live\n2024-07-15,1,120\n"})
    one = visit("office", SEASON, faults=True)
    other = visit("admin", SEASON, faults=True, viewport=PHONE)
    paste_chapman(one, 9)
    paste_chapman(other, 19)
    button(one, "Record").dblclick()
    expect(one.locator("#escapement")).to_contain_text("499 fish")
    press(other, "Record")
    refusal = other.locator("#escapement output")
    expect(refusal).to_contain_text("office has since recorded 499")
    expect(refusal).to_be_in_viewport()
    assert "recaptured = 19" in other.get_by_label("TOML").input_value()
    assert kept_fish(db) == [499]
    refusal.get_by_role("button").first.click()
    expect(other.locator("#escapement")).to_contain_text("249 fish")

    one.get_by_label("should not stand").fill("Tags were lost")
    press(one, "Withdraw")
    expect(one.locator("#escapement output")).to_contain_text("admin has since recorded 249")
    other.get_by_label("should not stand").fill("Tags were lost")
    other.get_by_role("link", name="Run a study").click()
    other.go_back()
    expect(other.get_by_label("should not stand")).to_have_value("Tags were lost")
    other.context.clear_cookies()
    press(other, "Withdraw")
    other.get_by_role("link", name="Sign in again").click()
    sign_in(other, "admin")
    expect(other.get_by_label("should not stand")).to_have_value("Tags were lost")
    button(other, "Withdraw").dblclick()
    expect(other.locator("#escapement")).to_contain_text("the highest boat survey")
    assert kept_fish(db) == [499, 249, None]

import pytest
from playwright.sync_api import expect

from station import season_targets
from station.field.sonar import review
from tests.doubtful_fish import import_doubted


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def open_review(visit):
    page = visit("sonar")
    page.get_by_role("link", name="Review the next").click()
    expect(page.locator("#page")).to_contain_text("page 1 of 1")
    return page


def lengths(db):
    return [target.length_mm for target in season_targets(db, "salcha", 2024).targets]


@pytest.mark.long
def test_doubtful_crossings_count_only_if_accepted(visit, db, aimed, tmp_path, monkeypatch):
    import_doubted(db, tmp_path, monkeypatch)
    monkeypatch.setattr(review, "unlikely_confidence", lambda _: 0.05)
    page = open_review(visit)
    url = page.url
    expect(page.locator("#marks tr")).to_have_count(1)
    expect(page.locator("#doubtful tr")).to_contain_text(["0.30not counted", "0.03not counted"])
    press(page, "a")
    expect(page.locator("#fish")).to_contain_text("Doubtful 1 of 2")
    expect(page.locator("#doubt")).to_contain_text("unlike a fish")
    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    press(page, "a", "Enter")
    expect(page.locator(".doubtful-score")).to_contain_text("accepted 1 of 1 doubtful crossing")
    assert "no verdict: 1" in asked[0]
    assert lengths(db) == pytest.approx([900, 700], abs=60)

    page.goto(url)
    expect(page.locator("#doubtful tr")).to_contain_text(["fish", "not counted"])
    press(page, "x")
    expect(page.locator("#doubtful tr")).to_contain_text(["fish", "rejected"])


@pytest.mark.long
def test_a_fish_is_added_and_measured_by_keys(visit, db, aimed, tmp_path, monkeypatch):
    import_doubted(db, tmp_path, monkeypatch)
    page = open_review(visit)
    press(page, "a", "r", "r", "n", "Escape")
    expect(page.locator("#marks tr")).to_have_count(1)
    with page.expect_response("**/clip?frame=*"):
        press(page, "n", *["ArrowRight"] * 10, "ArrowUp", "Enter")
    expect(page.locator("#fish")).to_contain_text("2 of 2: upstream, not measured")
    lit = "c => c.getContext('2d').getImageData(240, 160, 1, 1).data[3]"
    page.wait_for_function(lit, arg=page.locator("#clip").element_handle())
    press(page, "m", "ArrowLeft", "Escape")
    expect(page.locator("#fish")).to_contain_text("not measured")
    # The line starts at 600 mm. A pixel is 7.5 mm, and an arrow moves 8 of them.
    press(page, "m", "ArrowLeft", "Enter", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight")
    press(page, "Enter")
    expect(page.locator("#fish")).to_contain_text("735 mm")
    press(page, "a", "Enter")
    expect(page.locator("#backlog")).to_contain_text("added 1")
    assert lengths(db)[1:] == [735]

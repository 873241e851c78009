from playwright.sync_api import expect

from benchmarks.simulators.sonar_faults import SonarFault, add_faults
from station import import_paths, season_targets
from station.detection.simulation import Scene, Swimmer, simulate
from station.field.sonar import detector_scores


def test_a_recording_from_upload_to_review(visit, db, aimed, two_fish):
    page = visit("sonar")
    page.locator("#folder").set_input_files(two_fish.parent)
    expect(page.get_by_role("status")).to_have_text("Done: 1 queued.")
    page.get_by_role("link", name="Review the next").click(timeout=90_000)
    expect(page.locator("#page")).to_contain_text("page 1 of 1")
    page.keyboard.press("Enter")
    expect(page.locator("#hint")).to_have_text("2 still need a verdict.")
    page.locator("#marks tr").first.click()
    for key in "fa":
        page.keyboard.press(key)
    page.reload()
    expect(page.locator("#fish")).to_contain_text("2 of 2")
    expect(page.locator("#page")).to_contain_text("page 1")
    page.keyboard.press("r")

    with page.expect_response("**/clip?frame=*"):
        page.locator("#echogram").click(position={"x": 1200, "y": 170})
    lit = "c => c.getContext('2d').getImageData(240, 160, 1, 1).data[3]"
    page.wait_for_function(lit, arg=page.locator("#clip").element_handle())
    # The clip is 3.6 m wide, so a quarter of it is 900 mm.
    box = page.locator("#clip").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100)
    page.mouse.up()
    expect(page.locator("#fish")).to_contain_text("3 of 3: upstream, 900 mm")
    for key in ("a", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#backlog")).to_contain_text("rejected 1, added 1, flipped 1")
    flipped, added = season_targets(db, "salcha", 2024).targets
    assert (flipped.direction, added.direction, added.length_mm) == ("down", "up", 900)


def test_overruling_blind_time_and_accepting_the_sure(visit, db, aimed, tmp_path, monkeypatch):
    monkeypatch.setattr(detector_scores, "SURE_FROM", (1,))
    monkeypatch.setattr(detector_scores, "SURE_UNTIL_REVIEWED", 1)
    path = tmp_path / "2024-07-20_080000.aris"
    fish = tuple(Swimmer.crossing(seconds, 5, "left") for seconds in (4, 11, 27))
    simulate(path, Scene(fish, 36, 7, beams=48, samples=240, range_end_m=8))
    add_faults(path, [SonarFault("aim", 18, 36, 0.4)])
    import_paths(db, "salcha", [path], recorded_by="test", bank="north")
    page = visit("sonar")
    expect(page.locator("td.blind")).to_have_attribute(
        "title", "Blind for 0.3 min: knocked off its aim"
    )
    page.get_by_role("link", name="Review the next").click()
    expect(page.locator("#page")).to_contain_text("page 1 of 1")
    page.get_by_role("button", name="Look").click()
    expect(page.locator("#hint")).to_contain_text("as the blind time begins, at 00:1")
    page.keyboard.press("s")
    page.get_by_label("The sonar could see").check()
    page.reload()
    expect(page.locator("#page")).to_contain_text("page 1 of 1")
    expect(page.locator("#fish")).to_contain_text("3 of 3")
    for key in ("a", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#bank-scores")).to_contain_text("100%")
    expect(page.locator("td.blind")).to_have_count(0)
    assert len(season_targets(db, "salcha", 2024).targets) == 3

"""Simulated things that happen at a camp and an office, for any version to play."""

from uuid import uuid4

from tests.released.stations import SITE, meet_by_pack

#: The right total is 1,600. The draft has its 900 fish on the 23rd, where the 13th was meant.
DAILY_DRAFT = "date,count\n2024-06-10,100\n2024-06-11,250\n2024-06-12,350\n2024-06-23,900\n"
DAILY_CORRECTED = DAILY_DRAFT.replace("06-23", "06-13")
REDATED_FROM = "2024-06-23"

NO_COUNT_HOUR = "2024-07-20T08:00"
TOO_MANY_HOUR = "2024-07-22T08:00"
TOO_MANY_FILE = "both banks.csv"
#: Chinook counted after the two events that 259b2bc stores but will not receive.
LATER_COUNTS = {"2024-07-26T08:00": 11, "2024-07-26T09:00": 12, "2024-07-27T08:00": 13}


def sheet(last_day, cells=None, first_day=15):
    """Write a July grid of 1 to 5 fish an hour. `cells` overrides some, by day and hour."""
    lines = ["Day,Shift,Period 1,2,3,4,5,6,7,8"]
    for day in range(first_day, last_day + 1):
        hours = [(cells or {}).get((day, hour), 1 + (day * hour + day) % 5) for hour in range(24)]
        for shift in range(3):
            row = ",".join(map(str, hours[8 * shift : 8 * shift + 8]))
            lines.append(f"{day}-Jul,{shift + 1},{row}")
    return "\n".join(lines) + "\n"


def import_draft_and_correction(camp, office):
    """The office has only the correction, from an email."""
    camp.import_file("king days.csv", DAILY_DRAFT)
    camp.import_file("king days.csv", DAILY_CORRECTED)
    office.import_file("king days.csv", DAILY_CORRECTED)


def import_growing_sheets(camp):
    """A typo of 77 is blanked the next day, and one of 66 becomes 6 the day after."""
    camp.import_file("king.csv", sheet(15, {(15, 3): 77}))
    camp.import_file("king.csv", sheet(16, {(15, 3): "", (16, 10): 66}))
    camp.import_file("king.csv", LAST_SHEET)


LAST_SHEET = sheet(17, {(15, 3): "", (16, 10): 6})


def play_season(camp, office):
    """Leave the office with some of everything that a ledger can hold about tower counts."""
    camp.import_file("king days.csv", DAILY_DRAFT)
    camp.import_file("king days.csv", DAILY_CORRECTED)
    chum_days = "date,count\n2024-06-10,10\n2024-06-11,20\n2024-06-12,35\n2024-06-13,40\n"
    camp.import_file("chum days.csv", chum_days + "2024-06-14,500\n")
    camp.import_file("chum days corrected.csv", chum_days)
    import_growing_sheets(camp)
    _take_back_imports(camp)
    _take_back_counts(camp, office)

    misplaced = camp.type_count("2024-07-18T13:00", 8)
    camp.type_count("2024-07-18T14:00", 8, replaces=misplaced, reason="Wrong hour")
    log = {"day": "2024-07-18", "shift": 2, "weather": "rain", "river_height": 3.5}
    first_log = camp.send("PUT", f"/shifts/{uuid4()}", log)["id"]
    camp.send("PUT", f"/shifts/{uuid4()}", log | {"note": "Rain, 9 °C", "replaces": first_log})
    office.send("PUT", f"/shifts/{uuid4()}", {"day": "2024-07-17", "shift": 1, "weather": "clear"})
    meet_by_pack(camp, office)

    office.run(f"site set {SITE} clarity_cutoff=2")
    office.type_count("2024-07-18T15:00", 30, clarity=3)
    camp.type_count("2024-07-18T16:00", 4)
    office.type_count("2024-07-18T16:00", 9)
    meet_by_pack(camp, office)
    office.settle("chinook 4")
    camp.type_count("2024-07-18T17:00", 5)
    office.type_count("2024-07-18T17:00", 6)
    meet_by_pack(camp, office)

    camp.import_file("king 19 July.csv", sheet(19, first_day=19))
    office.run("message read", camp.run(f"message write --site {SITE} --day 2024-07-19"))


def _take_back_imports(camp):
    camp.import_file("chum.csv", sheet(16, {(15, hour): 0 for hour in range(24)}))
    camp.import_file("king other river.csv", "date,count\n2024-06-01,4000\n2024-06-02,5000\n")
    ids = {each["file"]: each["id"] for each in camp.json("imports list")["imports"]}
    camp.json("imports withdraw --reason 'Wrong river'", ids["king other river.csv"])
    camp.json("imports withdraw --reason 'In doubt'", ids["chum.csv"])
    camp.json("imports restore --reason Checked", ids["chum.csv"])


def _take_back_counts(camp, office):
    imported = {count["start"][:16]: count["id"] for count in camp.counts()}
    typo = camp.type_count("2024-07-18T08:00", 30)
    camp.type_count("2024-07-18T08:00", 3, replaces=typo, reason="Typo")
    camp.type_count("2024-07-17T07:00", 14, replaces=imported["2024-07-17T07:00"], reason="Paper")
    mistaken = camp.type_count("2024-07-18T09:00", 50)
    doubted = camp.type_count("2024-07-18T10:00", 7)
    meet_by_pack(camp, office)
    for gone in (mistaken, imported["2024-07-17T05:00"]):
        camp.json("counts withdraw --reason 'Nobody was on the tower'", gone)
    for back in (doubted, imported["2024-07-17T06:00"]):
        camp.json("counts withdraw --reason 'In doubt'", back)
        camp.json("counts restore --reason Checked", back)


def store_bad_events(camp, office):
    """Have the camp store two events that the office refuses, and then good counts."""
    hours = [(day, hour) for day in range(19, 23) for hour in range(24) if hour != 8]
    rows = [f"2024-07-{day},{hour:02}:00,{1 + hour % 3}" for day, hour in hours]
    camp.import_file("hours.csv", "\n".join(["date,time,chinook", *rows]))
    camp.type_count(NO_COUNT_HOUR, 5)
    office.import_file("clarity.csv", "date,time,clarity\n2024-07-20,08:00,-1\n")
    meet_by_pack(camp, office)
    camp.settle("clarity -1")
    banks = "date,time,minutes,king left,king right\n2024-07-22,08:00,20,600000,600000\n"
    camp.import_file(TOO_MANY_FILE, banks, "--force")
    for start, chinook in LATER_COUNTS.items():
        camp.type_count(start, chinook)
    camp.import_file("king.csv", sheet(28, first_day=28))

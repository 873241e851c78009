"""Keep a simulated station in today's format: python -m tests.station.store.formats.make FOLDER

Run it once for each new format. Never remake or edit an earlier format's files: they stand for
what users have stored. FOLDER is made for scratch files, and its name is kept in the database.
"""

import json
import lzma
import sys
from pathlib import Path
from uuid import uuid4

from fastapi.testclient import TestClient
from sqlalchemy import func, select

from api.app import create_app
from station import Database, export_season
from station.admin.maintenance.backups import back_up
from station.admin.people import add_person
from station.admin.tokens import add_token
from station.demo.files import carcass_file, history_file
from station.demo.load import add_recording_to_review, add_simulated_site, import_season
from station.demo.river import simulate_season
from station.store.schema import FORMATS
from station.store.tables import metadata
from tests.builders import PRIORS_TOML, Clock, count_json, take_in

HERE = Path(__file__).parent
SITE, PASSWORD = "/api/v1/sites/demo", "simulated password"
WHOSE = {"year": 2024, "species": "chinook", "reason": "Simulated"}
ASKED = [
    "/passage?year=2024&species=chinook",
    "/passage?year=2024&species=chum&rules=department",
    "/escapement?year=2024&species=chinook",
    "/history?day=2024-08-12",
    "/shifts?year=2024",
    "/exclusions?year=2024",
    "/publications/2024/1",
    "/escapement?year=1999&species=chinook",
]


def fill(db, http, folder):
    add_simulated_site(db)
    muddy, sonar = (8, 14, 15, 20, 21, 22, 23), range(13, 16)
    import_season(
        db, "demo", simulate_season(2024, 1, fish=900, muddy_days=muddy, sonar_days=sonar)
    )
    files = {
        "history.csv": history_file(2024),
        "carcasses.csv": carcass_file(2024, "chinook"),
        "gauge.csv": "agency_cd,site_no,Date,X_00065_00003\nUSGS,99999999,2024-07-20,6.5\n",
        "priors.toml": PRIORS_TOML,
        "king survey.csv": "date,mile,live,dead\n2024-08-09,1,12,30\n2024-08-09,2,,\n",
        "timing.csv": "day,chinook,chum,year,julian\n20-Jul,310,45,2022,201\n",
        "roster.csv": "Date,Shift 1,Shift 2,Shift 3\n2024-07-09,AB,CD,EF\n2024-07-10,AB,EF,CD\n",
        "series.csv": "year,species,escapement,se,method\n1999,chinook,5200,410,mark-recapture\n",
    }
    take_in(db, files, "demo")
    add_recording_to_review(db, 2024, folder)
    add_person(db, "biologist", "office", PASSWORD)

    def send(method, path, body):
        return http.request(method, SITE + path, json=body).raise_for_status().json()

    [recording] = send("GET", "/recordings?year=2024", None)["recordings"]
    found = send("GET", f"/recordings/{recording['id']}", None)
    kept = ("direction", "frame", "seconds", "range_m", "line")
    marks = [
        {"proposal": number, "is_fish": number > 0} | {key: proposal[key] for key in kept}
        for number, proposal in enumerate(found["proposals"])
    ]
    send("PUT", f"/recordings/{found['id']}/review", {"version": found["version"], "marks": marks})
    first = send("PUT", f"/counts/{uuid4()}", count_json("2024-08-12T08:05"))["id"]
    send("PUT", f"/counts/{uuid4()}", count_json("2024-08-12T08:05", 4, replaces=first, reason="x"))
    send("PUT", f"/shifts/{uuid4()}", {"day": "2024-08-12", "shift": 2, "note": "Rain, 9 °C"})
    span = {"start": "2024-07-09T10:00", "end": "2024-07-09T14:00"}
    send("POST", "/exclusions", {"bank": "north", "reason": "Silt"} | span)
    study = {"method": "chapman", "inputs": {"marked": 99, "inspected": 199, "recaptured": 19}}
    send("POST", "/escapement", WHOSE | study)
    goal = {"species": "chinook", "first_year": 1993, "last_year": 2000, "low": 7100}
    send("PATCH", "", {"dated_goals": [goal]})
    send("PUT", "/sonar-use/2023", {"use": "compare", "reason": "Simulated"})
    send("POST", "/publications", {"year": 2024})


def main(folder):
    stem = HERE / FORMATS[-1]
    folder.mkdir(parents=True)
    with Database(folder / "station.db", clock=Clock()) as db:
        token = add_token(db, "simulated", "admin")
        http = TestClient(create_app(db), headers={"Authorization": f"Bearer {token}"})
        fill(db, http, folder)
        with db.reading() as connection:
            count = select(func.count()).select_from
            rows = {name: connection.scalar(count(t)) for name, t in metadata.tables.items()}
        answers = {path: http.get(SITE + path).raise_for_status().json() for path in ASKED}
        files = {
            ".sqlite.xz": lzma.compress(back_up(db, folder).read_bytes()),
            ".archive.zip": export_season(db, "demo", 2024, "archive").content,
            ".json": json.dumps({"token": token, "rows": rows, "answers": answers}).encode(),
        }
    for suffix, content in files.items():
        with stem.with_suffix(suffix).open("xb") as file:
            file.write(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

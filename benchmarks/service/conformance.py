"""Check the API with Schemathesis: python -m benchmarks.service.conformance [EXAMPLES]"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import serving
from benchmarks.service.postgres import private_cluster
from benchmarks.service.simulated_camp import YEAR, SimulatedCamp
from station import Database
from station.demo.load import add_history, add_recording_to_review, import_season
from station.demo.river import simulate_season
from station.store.sites import change_site

_CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
# Without these nearly every request would end at a 404.
_KNOWN = """[parameters]
"path.site" = "{site}"
"path.year" = {year}
"path.number" = 1
"path.method" = "chapman"
"path.recording_id" = "{recording}"
"path.import_id" = "{recording}"
"query.year" = {year}
"query.species" = "chinook"
"query.countLocationID" = 1
"query.speciesID" = 410
"""


def _stock(camp: SimulatedCamp, folder: Path) -> str:
    """Give the site something of everything, and say what it is called."""
    with Database(camp.location) as db:
        change_site(db, camp.site, {"fish_counts_location": 1})
        import_season(db, camp.site, simulate_season(YEAR, 1, fish=900, sonar_days=range(12, 14)))
        add_history(db, YEAR, camp.site)
        add_recording_to_review(db, YEAR, folder, camp.site)
    camp.ask("POST", f"{camp.api}/publications", json.dumps({"year": YEAR}))
    [recording] = json.loads(camp.ask("GET", f"{camp.api}/recordings?year={YEAR}")[1])["recordings"]
    return _KNOWN.format(site=camp.site, year=YEAR, recording=recording["id"])


def check_openapi_conformance(
    location: str, examples: int, phases: str = "examples,coverage,fuzzing"
) -> str:
    """Returns Schemathesis's report, and raises it if anything failed."""
    camp = SimulatedCamp(location)
    with tempfile.TemporaryDirectory() as folder, serving(location) as (camp.port, _):
        Path(folder, "schemathesis.toml").write_text(_stock(camp, Path(folder)))
        command = [sys.executable, "-m", "schemathesis.cli", "run"]
        command += [f"http://127.0.0.1:{camp.port}/openapi.json", f"--checks={_CHECKS}"]
        command += [f"--header=Authorization: Bearer {camp.token}", f"--phases={phases}"]
        command += [f"--max-examples={examples}", "--seed=1", "--suppress-health-check=all"]
        # It would revoke its own token, and have the service call addresses that it made up.
        command += ["--exclude-operation-id-regex=^(delete_token|put_link)"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, private_cluster() as cluster:
        for folder in ("STATION_CACHE", "STATION_DETECTIONS", "STATION_RECORDINGS"):
            os.environ[folder] = scratch
        for where in (f"{scratch}/station.db", cluster.new_database()):
            print(check_openapi_conformance(where, int(sys.argv[1]) if len(sys.argv) > 1 else 100))

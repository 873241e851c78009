"""Schemathesis against the OpenAPI document: python -m deploy.conformance [EXAMPLES [DATABASE]]

The database, by default a throwaway one, must be empty and is left full of nonsense.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import serving
from deploy.camp import YEAR, Camp
from station import Database
from station.demo.load import import_season
from station.demo.river import simulate_season

_CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
# Without these nearly every request would end at a 404.
_KNOWN = """[parameters]
"path.site" = "{site}"
"query.year" = {year}
"query.species" = "chinook"
"""


def try_the_api(location: str, examples: int, phases: str = "coverage,fuzzing") -> str:
    """Returns Schemathesis's report, and raises it if anything failed."""
    camp = Camp(location)
    with Database(location) as db:
        import_season(db, camp.site, simulate_season(YEAR, 1, fish=900, sonar_days=range(12, 14)))
    with tempfile.TemporaryDirectory() as folder, serving(location) as (port, _):
        Path(folder, "schemathesis.toml").write_text(_KNOWN.format(site=camp.site, year=YEAR))
        command = [sys.executable, "-m", "schemathesis.cli", "run"]
        command += [f"http://127.0.0.1:{port}/openapi.json", f"--checks={_CHECKS}"]
        command += [f"--header=Authorization: Bearer {camp.token}", f"--phases={phases}"]
        command += [f"--max-examples={examples}", "--seed=1", "--suppress-health-check=all"]
        # It would revoke its own token.
        command += ["--exclude-operation-id-regex=^delete_token"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        where = sys.argv[2] if len(sys.argv) > 2 else f"{scratch}/station.db"
        print(try_the_api(where, int(sys.argv[1]) if len(sys.argv) > 1 else 100))

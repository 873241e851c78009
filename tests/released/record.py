"""Record a release, with its own code: python -m tests.released.record CHECKOUT NAME"""

import json
import os
import sys
import tempfile
import zipfile
from pathlib import Path

from tests.released import KEPT


def write_season(path):
    from station.demo.files import carcass_file, history_file, season_files
    from station.demo.river import simulate_season

    files = season_files(simulate_season(2024, seed=1))
    files["simulated-history.csv"] = history_file(2024)
    files["simulated-carcasses.csv"] = carcass_file(2024, "chinook")
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)


def record(checkout, folder, scratch):
    # The product is imported only now, so that it comes from the checkout.
    sys.path.insert(0, str(checkout))
    import station
    from tests.released import answers, interfaces, python_names

    assert Path(station.__file__).is_relative_to(checkout)
    folder.mkdir(parents=True)
    write_season(folder / "season.zip")
    with answers.station_with(folder / "season.zip", scratch) as client:
        # Twelve figures are enough to hold an answer to 1e-9.
        exact = json.dumps(answers.season_answers(client))
        rounded = json.loads(exact, parse_float=lambda text: float(f"{float(text):.12g}"))
        # A day, a target or a finding to a line.
        text = json.dumps(rounded, separators=(",", ":")).replace("},{", "},\n{")
        lists = {
            "answers.json": [text],
            "python.txt": python_names.list_names(checkout),
            "commands.txt": interfaces.list_commands(),
            "routes.txt": interfaces.list_routes(client.app),
            "fields.txt": answers.list_fields(client, scratch),
            "methods.txt": answers.list_method_fields(client),
        }
    for name, lines in lists.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for variable in ("STATION_CACHE", "STATION_DETECTIONS", "STATION_RECORDINGS"):
            os.environ[variable] = str(Path(temporary, variable.lower()))
        record(Path(sys.argv[1]).resolve(), KEPT / sys.argv[2], Path(temporary))

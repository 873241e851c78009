"""Gather wheels that install with no internet: python deploy/bundle.py FOLDER

Run it where there is internet, on the same kind of system and Python as the camp's.
"""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INSTRUCTIONS = """In this folder, with Python {}.{} on {}:

    python -m venv station-env
    station-env/bin/pip install --no-index --find-links . salmon-station

On Windows the second line starts station-env\\Scripts\\pip instead.
"""

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    pins = ROOT / "deploy" / "constraints.txt"
    # Files left from an earlier build would go into the wheel.
    shutil.rmtree(ROOT / "build", ignore_errors=True)
    gather = ["wheel", "--quiet", "--wheel-dir", str(folder), "--constraint", str(pins)]
    subprocess.run([sys.executable, "-m", "pip", *gather, f"{ROOT}[postgres]"], check=True)
    (folder / "INSTALL.txt").write_text(INSTRUCTIONS.format(*sys.version_info[:2], sys.platform))
    print(f"{len(list(folder.glob('*.whl')))} wheels in {folder}; INSTALL.txt says how to use them")

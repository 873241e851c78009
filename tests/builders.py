"""Small synthetic inputs, and short ways to store them."""

from datetime import date, datetime, timedelta
from uuid import uuid4

from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile
from station.field.tower.count_models import CountEntry
from station.field.tower.counts import record_count

GRID_HEADER = "Day,Shift,Period 1,2,3,4,5,6,7,8"
SONAR_HEADER = "Date,StartTime,EndTime,FileName,Total,Dir,Length,Time,Date,N"


class Clock:
    """A clock that a test sets, in UTC. Alaska's summer is 8 hours behind."""

    def __init__(self):
        self.now = datetime(2025, 12, 1, 12)

    def __call__(self):
        return self.now


def grid(*rows):
    return "\n".join([GRID_HEADER, *rows, ""])


def whole_days(cell, *days):
    """Grid rows with the same value in every hour of these July days."""
    return [f"{day}-Jul,{shift}" + f",{cell}" * 8 for day in days for shift in (1, 2, 3)]


def daily_table(seasons, quiet_days=0):
    """Chinook from 1 July of each year, with days of no fish before and after."""
    quiet = [0] * quiet_days
    rows = [
        f"{date(year, 7, 1) + timedelta(number - quiet_days)},chinook,{fish},tower"
        for year, days in seasons.items()
        for number, fish in enumerate([*quiet, *days, *quiet])
    ]
    return "\n".join(["date,species,count,method", *rows, ""])


def gauge_rdb(*rows):
    """Each row is its time, zone, discharge, code, stage and code. The first is on line 55."""
    comments = ['# A long, "quoted, notice'] * 51 + [
        "#    USGS 99999999 SIMULATED CREEK NR NOWHERE AK"
    ]
    header = "agency_cd site_no datetime tz_cd 1_00060 1_00060_cd 2_00065 2_00065_cd"
    widths = "5s 15s 20d 6s 14n 10s 14n 10s"
    head = [*comments, header.replace(" ", "\t"), widths.replace(" ", "\t")]
    return "\n".join([*head, *(f"USGS\t99999999\t{row}" for row in rows), ""])


def sonar_row(start="15:00:00", end="03:19:59", *, day="2024-07-05", folder="Gravel", fish=None):
    """`fish` is (number, direction, centimetres, time)."""
    path = rf"D:\{folder}/ARIS/FCe_{day}_{start.replace(':', '')}_ID_.txt"
    mark = ",".join(map(str, (*fish, day, 1))) if fish else "NA,NA,NA,NA,NA,NA"
    return f"{'NA' if fish else day},{start},{end},{path},{mark}"


def sonar_table(*rows):
    return "\n".join([SONAR_HEADER, *rows, ""])


def take_in(db, files, site="salcha", **options):
    """Import {name: text or bytes}, and return the summaries."""
    sources = [
        SourceFile.of_bytes(name, content.encode() if isinstance(content, str) else content)
        for name, content in files.items()
    ]
    return import_files(db, site, sources, ImportOptions(**{"year": 2024} | options), "test").files


def count_json(start="2024-07-20T08:05", up=3, down=1, **changes):
    fish = {"chinook": {"up": up, "down": down}, "chum": {"up": 0, "down": 0}}
    count = {"start": start, "minutes": 20, "clarity": 2, "observer": "AB", "fish": fish}
    return count | {"replaces": None} | changes


def put_count(db, *args, site="salcha", count_id=None, **changes):
    entry = CountEntry.model_validate(count_json(*args, **changes))
    return record_count(db, site, count_id or uuid4(), entry, "crew")[0]


def season_paths(data, river):
    """A river's real 2024 tower sheets and, for the Salcha, its sonar tables and priors."""
    folder = data / "chena-salcha-2024"
    paths = sorted(folder.glob(f"tower/{river.title()}*_vis20min.csv"))
    if river == "salcha":
        paths += [*sorted(folder.glob("sonar/*.csv")), folder / "salcha-priors.toml"]
    return paths


PRIORS_TOML = """year = 2024
component = [
  { species = "chinook", sex = "both", mean_mm = 800, mean_se_mm = 20, sd_mm = 80 },
  { species = "chum", sex = "both", mean_mm = 560, mean_se_mm = 10, sd_mm = 30 },
]
[timing]
species = "chinook"
reference_day = 200
intercept = 0.0
intercept_se = 0.5
slope = -0.2
slope_se = 0.05
"""

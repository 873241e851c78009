"""Make valid files of every kind, for the fuzzer to damage."""

import re
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Literal
from unittest.mock import patch

from benchmarks.fuzz.damage import packed
from benchmarks.fuzz.resealing import unsealed_pack
from station import Database, add_site, export_season
from station.field.sync.packs import make_pack
from tests.builders import (
    PRIORS_TOML,
    Clock,
    gauge_rdb,
    grid,
    put_count,
    sonar_row,
    sonar_table,
    take_in,
    whole_days,
)
from tests.ingest.recordings.synthetic import aris, ddf
from tests.samples import FCE_NAME, TABLES, as_csv, echotastic, fce, mark, ods, unzipped, xls, xlsx

SITE, YEAR = "salcha", 2024
Family = Literal["text", "workbook", "records", "recording", "zip", "archive", "pack", "message"]

_TEXTS = {
    "king.csv": grid(*whole_days(2, 20, 22)),
    "clarity.csv": grid(*whole_days(2, 20)),
    "sonar.csv": sonar_table(sonar_row(), sonar_row("16:00:00", fish=(1, "Up", 70, "16:01:00"))),
    "priors.toml": PRIORS_TOML,
    "gauge.rdb": gauge_rdb(
        "2024-07-20 08:00\tAKDT\t2100\tA\t4.2\tA", "2024-07-21 08:00\tAKDT\t2400\tP\t4.6\tP"
    ),
    f"Gravel/{FCE_NAME}": fce(mark(), mark(2, "Dn")),
    "Tower/FC_2024-07-05_150000_HF.txt": fce(mark(), times=None, span=None),
    "Gravel/echotastic.txt": echotastic((1.5, 1, 0.7), (2, -1, 0)),
    "king.json": '{"COLUMNS": ["YEAR", "COUNTDATE", "FISHCOUNT", "SPECIESID", "COUNTLOCATIONID"], '
    '"DATA": [[2024, "July, 01 2024 00:00:00", 5, 410, 38], [2024, "July, 02 2024", 7, 410, 38]]}',
    "king years.csv": ",2022,,2023,\nDate,Daily,Cum,Daily,Cum\n1-Jul,5,5,6,6\n2-Jul,1,6,2,8\n",
    "king survey.csv": "date,mile,live,dead\n28-Jul,1,0,0\n28-Jul,Mile 2,1200,5\n",
    "days.csv": "river,year,month,day,species,count\nSalcha,2021,7,1,410,5\n"
    "Salcha,2021,7,2,chum,7\n",
    "hours.csv": "date,hour,minutes,species,up,down,observer\n2024-07-18,800,20,king,3,1,AB\n"
    "2024-07-18,900,10,chum,2,0,AB\n",
    **{f"king {kind}.csv": as_csv(rows) for kind, rows in TABLES.items()},
}
#: Each is named for the kind of records that it holds.
_RECORDS = (
    ("fish", "event,date,tag,recap,length (cm),age\nmark,20-Jul,7,,80,1.3\n2,2-Aug,7,y,81,\n"),
    ("carcasses", "sex,length,age,date,species\nf,805,1.3,2024-08-02,chum\nm,610,0.3,,chum\n"),
    ("histories", "ch,freq,group\n011,2,a\n110,-1,b\n"),
    ("histories", "tag,week 1,week 2,week 3,n\na,1,0,1,2\nb,0,1,1,1\n"),
    ("counts", 'date,mile,live,dead\n28-Oct,1,0,0\n29-Oct,2,"1,200",5\nTotal,,1200,5\n'),
    ("recoveries", "code,date,stratum,random\n041122,2024-07-20,troll,y\n"),
    ("releases", "code,release date,brood year\n041122,2021-05-20,2019\n"),
    ("strata", "name,harvest,var_H,n,clipped,heads,year\ntroll,9000,1.5,2000,40,38,2024\n"),
)


@dataclass(frozen=True)
class Sample:
    family: Family
    name: str
    content: bytes


def samples(scratch: Path) -> list[Sample]:
    """The same bytes on every run."""
    texts = {name: text.encode() for name, text in _TEXTS.items()}
    books = {
        f"{kind}.{write.__name__}": _undated(write({"King": rows}))
        for kind, rows in TABLES.items()
        for write in (xlsx, xls, ods)
    }
    recordings = {
        "48.aris": aris([0, 0.1, 0.2, 0.3, 5]),
        "96.aris": aris([0, 0.1], frames={0: {516: 0}}, beams=96),
        "one.aris": aris([0]),
        "3.ddf": ddf(3),
        "4.ddf": ddf(4, 2),
    }
    inner = packed({"king.xlsx": books["daily_form.xlsx"], "p.toml": texts["priors.toml"]})
    folder = {name: texts[name] for name in ("king.csv", "sonar.csv", f"Gravel/{FCE_NAME}")}
    return [
        *(Sample("text", *each) for each in texts.items()),
        *(Sample("workbook", *each) for each in books.items()),
        *(Sample("records", f"{kind}.csv", text.encode()) for kind, text in _RECORDS),
        *(Sample("recording", *each) for each in recordings.items()),
        Sample("zip", "folder.zip", packed(folder | {"more.zip": inner})),
        Sample("archive", "season.zip", _archive(scratch / "exported.db", texts)),
        Sample("pack", "salcha.pack", _pack(scratch / "exported.db")),
        # Commas stand for its slashes, so that it is damaged cell by cell.
        Sample("message", "message", b"SALCHA,20240720,24,CHINOOK,552,480,631,C,CHUM,31,X,X,P"),
    ]


def _pack(path: Path) -> bytes:
    with patch("os.urandom", Random(1).randbytes), Database(path, clock=Clock()) as db:
        return unsealed_pack(make_pack(db, SITE))


def _undated(book: bytes) -> bytes:
    if not book.startswith(b"PK"):
        return book
    saved_at = re.compile(rb"(?<=>)[\dT:-]{19}Z(?=<)")
    members = unzipped(book).items()
    return packed({name: saved_at.sub(b"2024-07-20T08:00:00Z", xml) for name, xml in members})


def _archive(path: Path, texts: dict[str, bytes]) -> bytes:
    # The rows' ids are drawn from os.urandom.
    with patch("os.urandom", Random(0).randbytes), Database(path, clock=Clock()) as db:
        add_site(db, SITE)
        take_in(db, texts, minutes=20)
        put_count(db, "2024-07-25T08:05")
        put_count(db, "2023-07-25T08:05")
        return packed(unzipped(export_season(db, SITE, YEAR, "archive").content))

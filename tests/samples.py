"""Synthetic files of each format, typed from its description. No real FC or Echotastic file is."""

import csv
import io
import zipfile
from datetime import date, datetime, time

from ingest import ReadOptions, read_file

SPECIES = {"chinook": ["king", "chin"], "chum": [], "sockeye": ["sock"]}
FCE_NAME = "FCe_2024-07-05_150000_ID_.txt"
COLUMNS = (
    "File  Total  Frame#  Dir  R (m)  Theta  L(cm)  dR(cm)  L/dR  Aspect  Time  Date  "
    "Latitude  Longitude  Pan  Tilt  Roll  Species  Motion  Q  N  Comment"
)
NOWHERE = "N 00 d  0.000 m  E 000 d  0.000 m"


def read(content, name="king.csv", **options):
    """The one reading of a file."""
    content = content.encode() if isinstance(content, str) else content
    options = {"year": 2024, "species_names": SPECIES, "species_ids": {410: "chinook"}} | options
    [reading] = read_file(name, content, ReadOptions(**options))
    return reading


def mark(number=1, way="Up", cm="71.5", at="15:04:10", tail="Unknown  Running <-->  5  1"):
    return (
        f"  1  {number}  {100 * number}  {way}  8.25  99.0  {cm}  0.0  0.00  0.0  {at}  2024-07-05"
        f"  {NOWHERE}  -0.68  -2.81  0.00  {tail}"
    )


def fce(
    *rows,
    totals=None,
    span=("2024-07-05", "15:00:00", "15:19:59"),
    times=("00:18:20", "00:19:59"),
    saved_as="",
    extra="",
    columns=COLUMNS,
):
    """`totals` is all, up, down and unknown. Without `times` the header is DIDSON's."""
    ways = [row.split()[3] for row in rows]
    up, down = ways.count("Up"), ways.count("Down") + ways.count("Dn")
    totals = totals or (len(rows), up, down, len(rows) - up - down)
    lines = ["Total Fish = {}\nUpstream   = {}\nDownstream = {}\n??         = {}\n".format(*totals)]
    if times:
        lines.append("Total Frames = 8250\nExpected Frames = 9000")
        lines.append("Total Time = {}\nExpected Time = {}\n".format(*times))
    lines += [
        f"Upstream Motion = Undefined\n\nCount  File Name: {saved_as}\nEditor ID =",
        f"Intensity = 80.0 dB\nWindow Start = 0.68\nWindow End = 15.31{'' if times else 'm'}",
        extra,
        "*** Manual Marking (Manual Sizing:  Q = Quality, N = Repeat Count) ***\n",
        columns,
        "-" * 60,
        *rows,
    ]
    if span:
        lines.append("\n\n*** Source File Key ***\n\n1: Source File Name: river.aris")
        lines.append(
            "Source File Date: {}\nSource File Start: {}\nSource File End: {}".format(*span)
        )
    return "\n".join([*lines, ""])


def echotastic(*rows, minutes="20.0 minutes", day="07/05/2024", start="23:50:00", total=None):
    """Each row is (minutes, direction, length)."""
    header = (
        f"Version = 2.0\nFile Name = river.aris\nTotal Number Of Marks = {total or len(rows)}\n"
        f"Total Time = {minutes}\nDate = {day}\nStart Time = {start}\n\n"
        "Sample\tPing\tTime\tRange\tAmplitude\tXAngle\tYAngle\tDirection\tLength\tArea\tOperator\n"
    )
    return header + "".join(
        "300\t12\t{}\t6.50\t0.00\t0.00\t0.00\t{}\t{}\t0.00\tAB\n".format(*row) for row in rows
    )


DAY = date(2024, 7, 20)
NEXT = date(2024, 7, 21)
#: Each kind of table as typed cells.
TABLES = {
    "long_table": [
        ["date", "hour", "clarity", "chin", "sock"],
        [DAY, time(0), 4.5, 0, 1250],
        [DAY, time(13), 2, -1, None],
        [NEXT, time(23), 1, 3, 12],
    ],
    "daily_form": [
        ["Date", DAY],
        [None, "Chinook", None, None, "Chum", None, None],
        ["Hour", "Up", "Down", "Total", "Up", "Down", "Total", "Vis"],
        ["0000", 3, 1, 2, 0, 0, 0, 1.5],
        ["0100", 0, 2, -2, None, None, None, 2],
        ["Total", 3, 3, 0, 0, 0, 0],
        ["Observer", "AB", "Weather", "Rain", "River height", 3.25],
        ["0800", 5, 0, 5, 1250, 0, 1250, 3],
    ],
    "daily_series": [["date", "count"], [DAY, 1250], [NEXT, -3], [date(2024, 7, 22), None]],
    "year_columns": [["Day", 2022, 2023], [DAY, 1250, None], [NEXT, -3, 7.5]],
    "timing_counts": [
        ["day", "chinook", "chum", "year", "julian"],
        [DAY, 1250, None, 2024, 201],
        [NEXT, -3, 4, 2024, 202],
    ],
    "carcasses": [
        ["Date", "Species", "Sex", "Length", "Age", "Place"],
        [DAY, "King", "F", 1010, 1.4, "Upper"],
        [NEXT, "chum", "male", None, None, "Lower"],
        [NEXT, "chum", "male", 590, 0.3, "Lower"],
    ],
    "count_grid": [
        ["Day", "Shift", "Period 1", 2, 3, 4, 5, 6, 7, 8],
        [DAY, 1, 0, 2, None, 1, 0, -1, 0, 1250],
    ],
}


def as_csv(rows, spell=lambda value: value, separator=","):
    text, width = io.StringIO(), max(map(len, rows))
    padded = ([*map(spell, row), *[None] * (width - len(row))] for row in rows)
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(padded)
    return text.getvalue()


def xlsx(sheets, change=lambda book: None):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    return _saved(book)


def xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    styles = {date: xlwt.easyxf("", "d-mmm"), time: xlwt.easyxf("", "hh:mm")}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(line, column, value, styles.get(type(value), xlwt.Style.default_style))
    return _saved(book)


def ods(sheets, rows_repeated=1, columns_repeated=1):
    from odf import opendocument, table, text

    def typed(value):
        if isinstance(value, date | datetime):
            return {"valuetype": "date", "datevalue": value.isoformat()}
        if isinstance(value, time):
            return {"valuetype": "time", "timevalue": f"{value:PT%HH%MM%SS}"}
        if isinstance(value, int | float):
            return {"valuetype": "float", "value": value}
        return {"valuetype": "string"} if value else {}

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow(numberrowsrepeated=rows_repeated))
            for value in row:
                cell = table.TableCell(numbercolumnsrepeated=columns_repeated, **typed(value))
                if isinstance(value, str):
                    cell.addElement(text.P(text=value))
                line.addElement(cell)
            # LibreOffice fills each row, and the sheet, to the edge with repeated blanks.
            line.addElement(table.TableCell(numbercolumnsrepeated=16000))
        sheet.addElement(table.TableRow(numberrowsrepeated=1_048_000))
    return _saved(book)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _saved(book):
    book.save(saved := io.BytesIO())
    return saved.getvalue()

"""Read a USGS stream gauge's stage, discharge and water temperature, from RDB or CSV."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ingest.given_options import note_options
from ingest.limits import FIRST_YEAR, LAST_YEAR
from ingest.options import ReadOptions
from ingest.problems import BadValue, ColumnUse, Fault, Reading, Unreadable, quoted
from ingest.records import GaugeMeasure, GaugeValue
from ingest.remedies import build_remedy, option
from ingest.table import Column, Row, Sheet, Table, find_table, header_key, sheet_from_text
from ingest.table.dates import parse_time


class _Parameter(NamedTuple):
    measure: GaugeMeasure
    #: value in the measure's unit = (value as written + offset) * scale
    scale: float = 1.0
    offset: float = 0.0


_FEET_A_METRE = 1 / 0.3048
#: By the USGS's parameter code.
_PARAMETERS = {
    "00065": _Parameter("stage_ft"),
    "30207": _Parameter("stage_ft", _FEET_A_METRE),
    "00060": _Parameter("discharge_cfs"),
    "30208": _Parameter("discharge_cfs", _FEET_A_METRE**3),
    "00010": _Parameter("temperature_c"),
    "00011": _Parameter("temperature_c", 5 / 9, -32),
}
#: What the USGS's dataRetrieval package renames the codes to.
_RENAMED = {"gh": "00065", "flow": "00060", "wtemp": "00010"}
_MEAN = {"00003", "mean"}
#: The statistics that are a reading or a day's mean, and not its highest or lowest.
_MEAN_OR_READING = {*_MEAN, "", "00000", "00011", "inst"}
#: A value outside these is a fault or a placeholder, such as -999999.
_POSSIBLE = {"stage_ft": (-100, 15_000), "discharge_cfs": (-5e5, 5e6), "temperature_c": (-5, 45)}
#: What the USGS writes in place of a value: ice, an equipment fault, out of season and the like.
_NO_VALUE = {
    *("ice", "eqp", "ssn", "bkw", "dis", "dry", "fld", "mnt", "pr", "rat", "tst", "zfl"),
    *("***", "--", "-999999", "-999999.0"),
}
_UTC_OFFSET_HOURS = {
    **{"utc": 0, "gmt": 0, "ast": -4, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6},
    **{"mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hdt": -9, "hst": -10},
}

_GAUGE = ("siteno", "monitoringlocationid")
_WHEN = ("datetime", "time", "date")
_NAMES_A_GAUGE = re.compile(r"site.?no|monitoring.?location.?id", re.I)
_COMMENT = re.compile(r'^"?#.*', re.M)
_GAUGE_NAME = re.compile(r"#\s+USGS \d{8,15} (.+)")
_SERIES = re.compile(
    r"(?:(?:x|\d+)_(?:\..*\._)?)?(\d{5}|gh|flow|wtemp)(?:_(\d{5}|mean|inst|max\w*|min\w*))?", re.I
)
_FIELD_WIDTH = re.compile(r"\d*[sdn]")
# A clock time, or a spreadsheet's serial number with a fraction of a day. 45493.0 is a date.
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d.*|^\d{5}[.,]\d*[1-9]\d*$")


def read_usgs_text(name: str, text: str, options: ReadOptions) -> Reading[GaugeValue] | None:
    """Read a gauge's file; None where the text is something else."""
    if not _NAMES_A_GAUGE.search(text, 0, 65536):
        return None
    # Comments are blanked, so that every row keeps its line.
    reading = read_usgs_sheet(sheet_from_text(name, _COMMENT.sub("", text)), options)
    named = _GAUGE_NAME.search(text, 0, 65536)
    if reading and named:
        reading.title = named[1][:200]
    return reading


def read_usgs_sheet(sheet: Sheet, options: ReadOptions) -> Reading[GaugeValue] | None:
    """Read one column a measure, or one row a value; None where the sheet is something else."""
    if not any(header_key(cell) in _GAUGE for row in sheet.rows[:200] for cell in row.cells):
        return None

    def is_header(keys: list[str]) -> bool:
        has_gauge_and_time = set(_GAUGE) & set(keys) and set(_WHEN) & set(keys)
        is_usgs = "agencycd" in keys or "parametercode" in keys or any(map(_ends_in_code, keys))
        return bool(has_gauge_and_time and is_usgs)

    rows = [row for row in sheet.rows if not row.cell(0).startswith("#")]
    table = find_table(replace(sheet, rows=rows), options, is_header)
    if table is None:
        return None
    reading = _GaugeTable(table).read()
    note_options(reading, table, options)
    return reading


def _ends_in_code(key: str) -> bool:
    return key.removesuffix("mean").removesuffix("00003").endswith(tuple(_PARAMETERS))


class _GaugeTable:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.reading: Reading[GaugeValue] = Reading("usgs_gauge")
        self.gauge = table.column(*_GAUGE).used_as("gauge")
        self.when = table.column(*_WHEN).used_as("time")
        self.zone = table.optional("tzcd")
        self.code = table.optional("parametercode")
        self.statistic = table.optional("statisticid")
        self.sensor = table.optional("timeseriesid")
        self.value = table.column("value") if self.code else None
        #: The measures whose column is headed as a day's mean.
        self.daily_means: set[GaugeMeasure] = set()
        self.series = {} if self.code else self._series()
        self.has_times = any(_TIME_OF_DAY.search(row.cell(self.when.index)) for row in table.below)
        clocks = (_TIME_OF_DAY.search(row.cell(self.when.index)) for row in self._mean_rows())
        #: The means are stamped at more times than a midnight in summer and in winter.
        self.has_times_of_day = len({clock[0][:5] for clock in clocks if clock}) > 2

    def _mean_rows(self) -> list[Row]:
        return [r for r in self.table.below if self.daily_means or self._statistic(r) in _MEAN]

    def read(self) -> Reading[GaugeValue]:
        table = self.table
        offered = table.rows if table.chosen.wanted else table.below
        rows = [row for row in offered if self._is_data(row)]
        gauges = {_gauge_number(row.cell(self.gauge.index)) for row in rows}
        gauges = {gauge for gauge in gauges if re.fullmatch(r"[0-9]{8,15}", gauge)}
        if len(gauges) > 1:
            raise Unreadable(f"it holds gauges {', '.join(sorted(gauges))}; download one at a time")
        self._refuse_annual_peaks(rows)
        rows = self._of_one_sensor_each(rows)
        seen: dict[tuple[GaugeMeasure, datetime], GaugeValue] = {}
        for row in rows:
            with self.reading.problems_at(row.line):
                table.check_whole(row)
                self._row(row, min(gauges, default=""), seen)
        if not self.reading.records and not self.reading.problems:
            raise Unreadable(
                "this gauge file has no value of gage height, discharge or water temperature "
                "(parameters 00065, 00060 and 00010); choose those when you download it"
            )
        self.reading.columns = [
            ColumnUse(heading, table.used.get(index))
            for index, heading in enumerate(table.header.cells)
        ]
        return self.reading

    def _refuse_annual_peaks(self, rows: list[Row]) -> None:
        """Refuse one value for each of several water years, which no series of days looks like."""
        if self.code and all(self._statistic(row) in _MEAN for row in rows):
            return
        if self.daily_means:
            return
        days = set()
        for row in rows:
            with suppress(BadValue):
                days.add(self._time(row)[0].date())
            # The USGS's water year begins on 1 October.
            if len({day.year + (day.month >= 10) for day in days}) < len(days):
                return
        # Readings that were picked for one date of each year are no peaks.
        dates = {(day.month, day.day) for day in days}
        if len(dates) > 1 or (days and self.table.optional("wateryear", "peakdt", "peakva")):
            raise Unreadable(
                Fault.of(
                    "gauge_annual_peaks",
                    "it has one value a year, as a file of annual peaks does, and those are no "
                    "days' means; download the gauge's daily or continuous values",
                )
            )

    def _of_one_sensor_each(self, rows: list[Row]) -> list[Row]:
        """Keep, of each measure's readings or daily means, the sensor with the most values."""
        if self.sensor is None:
            return rows
        series: dict[tuple[GaugeMeasure, bool], dict[str, list[Row]]] = {}
        filled: Counter[str] = Counter()
        for row in rows:
            sensor = row.cell(self.sensor.index)
            for column, parameter in self._values_in(row) if self.code else ():
                sensors = series.setdefault((parameter.measure, self._statistic(row) in _MEAN), {})
                sensors.setdefault(sensor, []).append(row)
                filled[sensor] += _has_value(column, row)
        left_lines: set[int] = set()
        for (measure, _), sensors in series.items():
            used = max(sensors, key=filled.__getitem__)
            for sensor, its_rows in sensors.items():
                if sensor == used:
                    continue
                left_lines.update(row.line for row in its_rows)
                fault = Fault.of(
                    "gauge_second_sensor",
                    f"series {quoted(sensor)} is a second sensor of {measure}, and was left for "
                    f"{quoted(used)}",
                    build_remedy(
                        "to use it instead, give ", option("where", f"{self.sensor.name}={sensor}")
                    ),
                )
                self.reading.report(its_rows[0].line, fault)
        return [row for row in rows if row.line not in left_lines]

    def _is_data(self, row: Row) -> bool:
        """Say whether a row is data, and not one of RDB's repeated headers or rows of widths."""
        is_widths = all(_FIELD_WIDTH.fullmatch(cell) for cell in row.cells)
        return not is_widths and header_key(row.cell(self.gauge.index)) not in _GAUGE

    def _series(self) -> dict[GaugeMeasure, tuple[Column, _Parameter]]:
        """Choose each measure's column: the first of those with the most values."""
        offered: dict[GaugeMeasure, list[tuple[Column, _Parameter, bool]]] = {}
        for index, heading in enumerate(self.table.header.cells):
            named = _SERIES.fullmatch(heading.lower())
            if not named or (named[2] or "") not in _MEAN_OR_READING:
                continue
            parameter = _PARAMETERS.get(_RENAMED.get(named[1], named[1]))
            if parameter is None:
                continue
            found = Column(self.table, index), parameter, named[2] in _MEAN
            offered.setdefault(parameter.measure, []).append(found)

        rows = [row for row in self.table.below if self._is_data(row)]
        series = {}
        for measure, columns in offered.items():
            filled = [sum(_has_value(each, row) for row in rows) for each, _, _ in columns]
            column, parameter, is_mean = columns[filled.index(max(filled))]
            series[measure] = column.used_as(measure), parameter
            if is_mean:
                self.daily_means.add(measure)
            for (other, _, _), values in zip(columns, filled, strict=True):
                if values and other is not column:
                    self.reading.report(
                        self.table.header.line,
                        f"column {quoted(other.name)} measures what {quoted(column.name)} does, "
                        "and was left",
                    )
        return series

    def _values_in(self, row: Row) -> list[tuple[Column, _Parameter]]:
        if self.code is None or self.value is None:
            return list(self.series.values())
        parameter = _PARAMETERS.get(_five_digits(self.code.text(row)))
        is_wanted = self._statistic(row) in _MEAN_OR_READING
        return [(self.value, parameter)] if parameter and is_wanted else []

    def _statistic(self, row: Row) -> str:
        return _five_digits(self.statistic.text(row)) if self.statistic else ""

    def _row(
        self, row: Row, gauge: str, seen: dict[tuple[GaugeMeasure, datetime], GaugeValue]
    ) -> None:
        if _gauge_number(row.cell(self.gauge.index)) != gauge:
            raise BadValue(f"{quoted(row.cell(self.gauge.index))} is not the gauge's number")
        stamp, is_whole_day = self._time(row)
        for column, parameter in self._values_in(row):
            is_mean = parameter.measure in self.daily_means or self._statistic(row) in _MEAN
            is_daily = is_whole_day or (is_mean and not self.has_times_of_day)
            when = _day_of_mean(stamp) if is_daily else stamp
            with self.reading.problems_at(row.line):
                value = _value(column, parameter, row)
                if value is None:
                    continue
                found = GaugeValue(when, is_daily, parameter.measure, value, gauge, row.line)
                first = seen.setdefault((found.measure, when), found)
                if first is found:
                    self.reading.add(found)
                elif first.value != value:
                    raise BadValue(f"line {first.line} has another value for this time, and stands")

    def _time(self, row: Row) -> tuple[datetime, bool]:
        """Read a row's time, and whether the row is of a whole day."""
        text = self.when.text(row)
        if text is None:
            raise BadValue("the row has no date")
        clock = _TIME_OF_DAY.search(text)
        try:
            when = datetime.fromisoformat(text)
        except ValueError:
            # A spreadsheet has saved it in its own spelling.
            day = self.when.date(row)
            assert day is not None
            when = datetime.combine(day, parse_time(clock[0]) if clock else time())
        if not FIRST_YEAR < when.year < LAST_YEAR:
            raise BadValue(f"{quoted(text)} is not in {FIRST_YEAR + 1} to {LAST_YEAR - 1}")
        zone = self._zone(row)
        # Among readings, a bare date is midnight as a spreadsheet or R writes it.
        is_called_mean = self._statistic(row) in _MEAN
        if not clock and zone is None and (is_called_mean or not self.has_times):
            return when, True
        return (when if when.tzinfo else when.replace(tzinfo=zone)), False

    def _zone(self, row: Row) -> tzinfo | None:
        name = self.zone.text(row) if self.zone else None
        if name is None:
            return None
        hours = _UTC_OFFSET_HOURS.get(name.lower())
        if hours is not None:
            return timezone(timedelta(hours=hours)) if hours else UTC
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            why = f"{quoted(name)} is not a time zone that is known here; use UTC"
            raise BadValue(why) from None


def _day_of_mean(stamp: datetime) -> datetime:
    """Give a daily mean's day: the date as written, or in UTC if the stamp is midnight there."""
    if stamp.tzinfo and stamp.astimezone(UTC).time() == time():
        stamp = stamp.astimezone(UTC)
    return datetime.combine(stamp.date(), time())


def _has_value(column: Column, row: Row) -> bool:
    text = row.cell(column.index)
    return text.lower() not in _NO_VALUE and any(map(str.isdigit, text))


def _value(column: Column, parameter: _Parameter, row: Row) -> float | None:
    text = row.cell(column.index)
    if text.lower() in _NO_VALUE:
        return None
    # The USGS writes a point for decimals and never groups thousands, so 4.125 is not in doubt.
    # A spreadsheet that has saved the file with decimal commas may have grouped them.
    table = column.table
    is_as_served = table.sheet.separator != ";" and table.decimal_mark != "comma"
    is_decimal = is_as_served and re.fullmatch(r"-?[0-9]+\.[0-9]+", text)
    written = float(text) if is_decimal else column.number(row)
    if written is None:
        return None
    value = (written + parameter.offset) * parameter.scale
    low, high = _POSSIBLE[parameter.measure]
    if not low <= value <= high:
        raise BadValue(f"column {quoted(column.name)}: {quoted(text)} is not a possible value")
    return value


def _gauge_number(text: str) -> str:
    """Restore the leading zero that a spreadsheet drops from a gauge's number."""
    number = text.upper().removeprefix("USGS-").removesuffix(".0")
    return number.zfill(8) if len(number) == 7 else number


def _five_digits(code: str | None) -> str:
    return code.removesuffix(".0").zfill(5) if code else ""

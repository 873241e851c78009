"""Write a season as an Excel workbook, with real dates and numbers and no formulas."""

import io
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from typing import Any, NamedTuple

from station.export_table import ExportTable
from station.office.assessment import AssessedSeason, Assessment
from station.office.day_range import DayRange, assess_days
from station.office.exporting.report_tables import DAILY_PASSAGE, report_tables
from station.office.exporting.tables import (
    assessment_cells,
    clarity_rows,
    daily_rows,
    effort_rows,
    hourly_rows,
)
from station.office.season_report import species_reports
from station.pipeline.total import Passage
from station.season.opening import OpenSeason

_CHART_ROWS = 18
_WORDY = ("method", "basis", "verdict", "shares", "section", "name", "value")
#: A tenth is too coarse to show these.
_FINE = ("objective", "half_width", "chance_of_goal", "value")

#: Words an assessment. The wording is above this package, so a caller hands it in.
Sentences = Callable[[Assessment], list[str]]


class WorkbookOptions(NamedTuple):
    sentences: Sentences | None
    days: DayRange


def workbook_bytes(
    season: OpenSeason, passages: Sequence[Passage], options: WorkbookOptions
) -> bytes:
    from xlsxwriter import Workbook

    days = options.days
    assessed = [
        assess_days(season, p.species, rules=p.rules, gap_model=p.gap_model, **days._asdict())
        for p in passages
    ]
    packed = io.BytesIO()
    with Workbook(packed, {"in_memory": True}) as workbook:
        book = _WorkbookWriter(workbook)
        book.summary(season, assessed, options.sentences)
        book.table(DAILY_PASSAGE, daily_rows(passages))
        hourly = hourly_rows(season, [each.species for each in passages])
        book.table("Hourly counts", days.rows_of(hourly))
        book.table("Clarity", days.rows_of(clarity_rows(season), "day"))
        book.table("Effort", days.rows_of(effort_rows(season)))
        book.charts(passages)
        # Programs find the sheets above by position, so the report's come after them.
        for title, table in report_tables(species_reports(season, assessed)):
            if title != DAILY_PASSAGE:
                book.table(title, table)
        for sheet in workbook.worksheets():
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return packed.getvalue()


def table_workbook_bytes(title: str, table: ExportTable) -> bytes:
    """Write a workbook of one table."""
    from xlsxwriter import Workbook

    packed = io.BytesIO()
    with Workbook(packed, {"in_memory": True}) as workbook:
        _WorkbookWriter(workbook).table(title, table)
    return packed.getvalue()


def _heading(key: str) -> str:
    """Turn a column's name into words. The department's own names stay as they are.

    >>> _heading("percent_se"), _heading("StartDate")
    ('Percent SE', 'StartDate')
    """
    words = " ".join("SE" if word == "se" else word for word in key.split("_"))
    return words[:1].upper() + words[1:]


def _headlines(passage: Passage, found: Assessment) -> dict[str, Any]:
    total = passage.total
    goal = found.goal
    return {
        "Species": passage.species,
        # With no day estimated, the sum of 0 is not a count.
        "Total fish": total.fish if total.by_method else None,
        "SE": total.se,
        "95% low": total.low,
        "95% high": total.high,
        "Is a minimum": total.minimum,
        "First day": passage.days[0].date if passage.days else None,
        "Last day": passage.days[-1].date if passage.days else None,
        "Days missing": sum(day.fish is None for day in passage.days),
        "Goal low": goal and goal.low,
        "Goal high": goal and goal.high,
        "Against the goal": found.judgement and found.judgement.verdict.replace("_", " "),
    } | {f"Fish by {method.replace('_', ' ')}": fish for method, fish in total.by_method.items()}


def _assessment(found: Assessment) -> dict[str, Any]:
    """Give the official figure, which is not the total where an estimate is recorded."""
    return {
        name.replace("_", " ").capitalize(): cell.replace("_", " ")
        if isinstance(cell, str)
        else cell
        for name, cell in assessment_cells(found).items()
        # These two have rows of their own.
        if name not in ("rules", "verdict")
    }


def _caveats(passage: Passage, goal_in_words: str | None) -> dict[str, Any]:
    """List what the total leaves out, and what it depends on."""
    total = passage.total
    could_lack = "unknown" if total.could_lack is None else total.could_lack
    caveats: dict[str, Any] = {
        "Is to date": total.to_date,
        "A minimum because": ", ".join(total.minimum_because).replace("_", " ") or None,
        "Could lack, roughly": could_lack if total.minimum else None,
        "Fish seen": total.seen,
        "Days partial": sum(day.partial for day in passage.days),
        "Precision objective met": total.precision_met,
        "Goal, in words": goal_in_words,
    }
    for run in passage.runs:
        caveats[f"Fish in the {run.name} run"] = run.total and run.total.fish
        caveats[f"The {run.name} run's goal, in words"] = run.goal and run.goal.statement
    for each in passage.alternatives:
        if each.varies == "instrument":
            caveats["Total with the sonar preferred"] = each.fish
        else:
            caveats[f"Total with priors: {each.label}"] = each.fish
    if other := passage.other_split:
        caveats[f"Total with the species split by {other.split}"] = other.fish
    return caveats


class _WorkbookWriter:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.bold = workbook.add_format({"bold": True})
        self.formats = {
            kind: workbook.add_format({"num_format": shown})
            for kind, shown in (
                (date, "yyyy-mm-dd"),
                (datetime, "yyyy-mm-dd hh:mm"),
                (time, "hh:mm"),
                (float, "#,##0.0"),
                # LibreOffice would show some as 0 and 1.
                (bool, '"TRUE";"TRUE";"FALSE"'),
            )
        }

    def summary(
        self, season: OpenSeason, assessed: Sequence[AssessedSeason], sentences: Sentences | None
    ) -> None:
        sheet = self.workbook.add_worksheet("Summary")
        passages = [each.passage for each in assessed]
        by_species = [_headlines(each.passage, each.assessment) for each in assessed]
        labels = dict.fromkeys(label for each in by_species for label in each)
        in_brief = []
        for made, headlines in zip(assessed, by_species, strict=True):
            found = made.assessment
            goal = made.escapement.goal
            if sentences:
                in_brief.append([f"In brief, {found.species}", " ".join(sentences(found))])
            more = _caveats(made.passage, goal.statement if goal else None) | _assessment(found)
            headlines.update(more)
            labels.update(dict.fromkeys(more))
        warnings = dict.fromkeys(
            (each.passage.species, notice.text)
            for each in assessed
            for notice in (*each.assessment.notices, *each.passage.notices)
        )
        rows: list[list[Any]] = [
            ["Site", season.site.title],
            ["Season", season.year],
            ["Rules", passages[0].rules],
            ["Priors", passages[0].priors],
            ["Exported", season.now.replace(microsecond=0)],
            [],
            *([label, *(each.get(label) for each in by_species)] for label in labels),
            [],
            *in_brief,
            *([f"Warning, {species}", warning] for species, warning in warnings),
        ]
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                self._write(sheet, line, column, value, bold=column == 0)
        sheet.set_column(0, 0, max(26, *map(len, labels)))
        sheet.set_column(1, len(passages), 32)

    def table(self, name: str, table: ExportTable) -> None:
        sheet = self.workbook.add_worksheet(name)
        for column, key in enumerate(table.columns):
            self._write(sheet, 0, column, _heading(key), bold=True)
            sheet.set_column(column, column, max(len(key) + 4, 16 if key in _WORDY else 11))
            for line, row in enumerate(table.rows, 1):
                self._write(sheet, line, column, row.get(key), rounded=key not in _FINE)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)

    def charts(self, passages: Sequence[Passage]) -> None:
        """Chart each species' days as bars, and its running total as a line."""
        sheet = self.workbook.add_worksheet("Chart")
        columns = daily_rows([]).columns
        last = 0
        for number, passage in enumerate(each for each in passages if each.days):
            first, last = last + 1, last + len(passage.days)
            dates, fish, cumulative = (
                [DAILY_PASSAGE, first, columns.index(key), last, columns.index(key)]
                for key in ("date", "fish", "cumulative")
            )
            bars, line = (self.workbook.add_chart({"type": kind}) for kind in ("column", "line"))
            bars.add_series({"name": "Daily", "categories": dates, "values": fish, "gap": 30})
            line.add_series(
                {"name": "To date", "categories": dates, "values": cumulative, "y2_axis": True}
            )
            line.set_y2_axis({"name": "Fish to date", "num_format": "#,##0"})
            bars.combine(line)
            bars.set_title({"name": f"Net upstream {passage.species}, {passage.year}"})
            bars.set_x_axis({"date_axis": True, "num_format": "d mmm", "label_position": "low"})
            bars.set_y_axis({"name": "Fish a day", "num_format": "#,##0"})
            bars.set_legend({"position": "bottom"})
            bars.set_size({"width": 900, "height": 20 * (_CHART_ROWS - 1)})
            sheet.insert_chart(number * _CHART_ROWS, 0, bars)

    def _write(
        self,
        sheet: Any,
        line: int,
        column: int,
        value: Any,
        *,
        bold: bool = False,
        rounded: bool = True,
    ) -> None:
        # Each type has its own call, since the general one would make a formula of "=1+1".
        if isinstance(value, str):
            sheet.write_string(line, column, value, self.bold if bold else None)
        elif isinstance(value, bool):
            sheet.write_boolean(line, column, value, self.formats[bool])
        elif isinstance(value, date | time):
            sheet.write_datetime(line, column, value, self.formats[type(value)])
        elif value is not None:
            shown = self.formats[float] if rounded and isinstance(value, float) else None
            sheet.write_number(line, column, value, shown)

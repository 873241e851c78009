"""Print how tower and sonar compare, and why they differ."""

from typing import Any

from api.cli.options import Format
from api.cli.output import show
from api.wording import agreement_words as words
from station.expansion.agreement import Agreement

_CSV_COLUMNS = "paired_periods", "tower_fish", "sonar_fish", "ratio", "low", "high", "agrees"


def show_agreement(output: Format, found: Agreement) -> None:
    """Print everything as JSON or as tables, or the season's one row as CSV."""
    season = {name: getattr(found, name) for name in _CSV_COLUMNS}
    notes = [words.season(found), *words.what_stands_out(found)]
    show(output, found, [season], table=[], notes=notes)
    if output is not Format.TABLE or not found.paired_periods:
        return
    confounding = [words.OBSERVERS_ARE_CONFOUNDED] if found.observer_conditions else []
    tables = [
        ("Fish in the paired periods", _species_rows(found), []),
        ("Sonar over tower", _group_rows(found), confounding),
        ("The tower's fish for each sonar target", _detection_rows(found), []),
    ]
    for title, rows, beside in tables:
        if rows:
            show(output, None, rows, title=f"\n{title}", notes=beside)


def _species_rows(found: Agreement) -> list[dict[str, Any]]:
    return [
        {"species": name, "tower": fish.tower_fish, "sonar": fish.sonar_fish}
        for name, fish in found.species.items()
    ]


def _group_rows(found: Agreement) -> list[dict[str, Any]]:
    worked = {each.observer: words.conditions(each) for each in found.observer_conditions}
    rows = []
    for group in found.groups:
        row: dict[str, Any] = {
            "by": group.by,
            "value": str(group.value),
            "periods": group.paired_periods,
            "tower": group.tower_fish,
            "sonar": group.sonar_fish,
            "ratio": None if group.ratio is None else f"{group.ratio:.2f}",
            "95% interval": None if group.low is None else words.interval(group),
            "stands out": words.stands_out(found, group),
        }
        if worked:
            row["worked"] = worked[str(group.value)] if group.by == "observer" else ""
        rows.append(row)
    return rows


def _detection_rows(found: Agreement) -> list[dict[str, Any]]:
    return [
        {
            "by": each.by,
            "value": each.value,
            "sonar": each.sonar_fish,
            "detection": f"{each.detection:.2f}",
            "95% interval": None if each.low is None else words.interval(each),
            "stands out": words.stands_out(found, each),
        }
        for each in found.tower_detection
    ]

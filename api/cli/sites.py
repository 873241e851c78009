"""Commands that add and change sites."""

import json
import re
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from api.cli.options import Format, FormatOption, RulesOption, YearOption, database
from api.cli.output import say, show

if TYPE_CHECKING:
    from station.settings.protocol import Settings
    from station.store.sites import Site

commands = typer.Typer()
_site = typer.Typer(help="Add, list and change sites.", no_args_is_help=True)
commands.add_typer(_site, name="site")

_Name = Annotated[str, typer.Argument(help="The site's short name.")]
_Settings = Annotated[
    list[str] | None,
    typer.Argument(metavar="[SETTING=VALUE]...", help="Any of the settings below."),
]
_Species = Annotated[list[str] | None, typer.Option("--species", help="A species; repeatable.")]
_Banks = Annotated[
    list[str] | None,
    typer.Option("--bank", metavar="NAME[=ALIAS,...]", help="A sonar bank; repeatable."),
]
_Goals = Annotated[
    list[str] | None,
    typer.Option(
        "--goal",
        metavar="SPECIES[/RUN]=LOW-HIGH[@YEARS]",
        help="An escapement goal; repeatable. With years, as @1993-2000, @-2000 or @2025-, it "
        "applies in those alone. none@YEARS says that they had no goal, and nothing before the @ "
        "removes that dated goal.",
    ),
]
_Runs = Annotated[
    list[str] | None,
    typer.Option(
        "--run",
        metavar="SPECIES=NAME,START,END[,LOW-HIGH]",
        help="One of a species' runs, as chinook=early,05-16,06-30,3900-6600; repeatable.",
    ),
]
_Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=MEANING",
        help="What a heading in this site's files stands for, as Tag=date; repeatable.",
    ),
]


class _ListsSettings(TyperCommand):
    """A command whose help ends with every setting. They are loaded only when help is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from station.settings.protocol import Settings

        super().format_help(ctx, formatter)
        rows = []
        for name, about in Settings.about().items():
            text = about.help
            if about.example:
                text += f" For example: {about.example}"
            if default := Settings.default_text(name):
                text += f" Default: {default}."
            rows.append((name, text))
        with formatter.section("Settings (JSON for a list or table; nothing after = to unset)"):
            formatter.write_dl(rows)


@_site.command(cls=_ListsSettings)
def add(
    name: _Name,
    settings: _Settings = None,
    preset: Annotated[
        str | None, typer.Option(help="chena, salcha, goodpaster or delta-clearwater.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="A design, such as census (a weir), video or volunteers.")
    ] = None,
    species: _Species = None,
    banks: _Banks = None,
    goals: _Goals = None,
    runs: _Runs = None,
    time_zone: Annotated[str | None, typer.Option(help="By default America/Anchorage.")] = None,
    period_minutes: Annotated[int | None, typer.Option(help="Minutes counted each hour.")] = None,
    clarity_cutoff: Annotated[float | None, typer.Option(help="The worst rating used.")] = None,
    rules: RulesOption = None,
) -> None:
    """Add a site, from a preset or with its own species and banks."""
    from station.settings.presets import STATION_KINDS
    from station.store.sites import add_site, list_sites

    given: dict[str, Any] = {
        "species": species and [each.lower() for each in species],
        "banks": [_bank(each) for each in banks] if banks else None,
        "goals": _usual_goals(goals) or None,
        "dated_goals": _with_dated_goals([], goals) or None,
        "runs": [_run(each) for each in runs] if runs else None,
        "time_zone": time_zone,
        "period_minutes": period_minutes,
        "clarity_cutoff": clarity_cutoff,
        "rules": rules and rules.value,
    }
    values = {key: value for key, value in given.items() if value is not None}
    if kind is not None and kind not in STATION_KINDS:
        raise typer.BadParameter(f"use one of {', '.join(STATION_KINDS)}", param_hint="--kind")
    design = STATION_KINDS[kind][1] if kind else {}
    values = {"preset": preset and preset.lower()} | design | values | _pairs(settings)
    with database() as db:
        site = add_site(db, name, **values)
        neighbours = {each.name: each.settings.neighbour for each in list_sites(db)}
    say(f"Added {site.name}: {', '.join(site.settings.species)}.")
    other = site.settings.neighbour
    if other not in neighbours:
        return
    if neighbours[other] == site.name:
        say(f"{site.name} and {other} are each other's neighbour, and help to fill their gaps.")
    else:
        say(
            f"Its neighbour is {other}, which is unchanged. To use {site.name}'s counts there "
            f"too: station site set {other} neighbour={site.name}"
        )


@_site.command("set", cls=_ListsSettings)
def set_(
    name: _Name,
    settings: _Settings = None,
    species: _Species = None,
    banks: _Banks = None,
    goals: _Goals = None,
    runs: _Runs = None,
    columns: _Columns = None,
    codes: Annotated[
        list[str] | None,
        typer.Option(
            "--value",
            metavar="HEADING:CODE=MEANING",
            help="What a code in this site's files means, as Species:CHN=chinook; repeatable.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING=VALUE",
            help="The rows to read of a table with this heading, as gear=sonar; repeatable.",
        ),
    ] = None,
    upstream: Annotated[
        list[str] | None,
        typer.Option(metavar="BANK=left|right", help="Which way upstream fish cross its image."),
    ] = None,
    on_motion: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BANK=MINUTES",
            help="Its DIDSON records only on motion, and watches this long for each file. "
            "Nothing after = undoes that.",
        ),
    ] = None,
    min_confidence: Annotated[
        list[str] | None,
        typer.Option(metavar="BANK=P", help="Count no unreviewed proposal under this confidence."),
    ] = None,
) -> None:
    """Change settings. --species, --bank, --goal, --run, --column and --value add to the rest."""
    from station.field.importing.column_names import ColumnNames, remembering
    from station.store.sites import change_site, get_site
    from station.validation import validate_input

    with database() as db:
        site = get_site(db, name)
        now = site.settings.model_dump()
        by_name = {bank["name"]: bank for bank in now["banks"]}
        for bank in map(_bank, banks or ()):
            known = by_name.setdefault(bank["name"], bank)
            known["aliases"] = list(dict.fromkeys(known["aliases"] + bank["aliases"]))
        of_banks = {
            "upstream": upstream,
            "motion_minutes": on_motion,
            "min_confidence": min_confidence,
        }
        for key, pairs in of_banks.items():
            for pair in pairs or ():
                named, equals, value = pair.lower().partition("=")
                bank = by_name[named if named in by_name else site.bank_called(named)]
                bank[key] = None if equals and not value else value
        every_run = [*now["runs"], *map(_run, runs or ())]
        added = {
            "runs": list({(run["species"], run["name"]): run for run in every_run}.values()),
            "species": list(dict.fromkeys(now["species"] + [s.lower() for s in species or ()])),
            "banks": list(by_name.values()),
            "goals": now["goals"] | _usual_goals(goals),
            "dated_goals": _with_dated_goals(now["dated_goals"], goals),
        }
        of_tables = {
            "column_names": dict(map(_column, columns or ())),
            "value": codes or [],
            "where": where or [],
        }
        added |= remembering(site.settings, validate_input(ColumnNames, of_tables))
        changed = change_site(db, name, added | _pairs(settings))
    say(f"Changed {changed.name}.")
    for each in changed.settings.species:
        if _goals_in_words(changed.settings, each) != _goals_in_words(site.settings, each):
            say(f"Goal for {each}: {_goals_in_words(changed.settings, each)}.")


@_site.command("sonar-use")
def sonar_use(
    name: _Name,
    use: Annotated[str, typer.Argument(metavar="fill|compare", help="compare: in no estimate.")],
    year: YearOption,
    reason: Annotated[str, typer.Option(help="Why; the report prints it. compare needs one.")] = "",
) -> None:
    """Choose whether one season's sonar enters its estimates, or is only shown beside the tower."""
    from station.office.sonar_use import choose_sonar_use
    from station.settings.values import SonarChoice
    from station.validation import validate_input

    choice = validate_input(SonarChoice, {"use": use.lower(), "reason": reason})
    with database() as db:
        say(f"{name}, {year}: {choose_sonar_use(db, name, year, choice).in_words()}")


@_site.command("list")
def list_(output: FormatOption = Format.TABLE) -> None:
    """List the sites."""
    from station.store.sites import list_sites

    with database() as db:
        sites = list_sites(db)
    rows = [
        {
            "name": site.name,
            "title": site.title,
            "species": ", ".join(site.settings.species),
            "banks": ", ".join(site.settings.bank_names) or None,
        }
        for site in sites
    ]
    show(output, {"sites": [_document(site) for site in sites]}, rows)


@_site.command("show")
def show_(name: _Name, output: FormatOption = Format.TABLE) -> None:
    """Print a site's settings."""
    from station.store.sites import get_site

    with database() as db:
        document = _document(get_site(db, name))
    rows = [{"setting": k, "value": json.dumps(v)} for k, v in document["settings"].items()]
    show(output, document, rows)


def _document(site: "Site") -> dict[str, Any]:
    return {"name": site.name, "settings": site.settings.model_dump(mode="json")}


def _bank(text: str) -> dict[str, Any]:
    name, _, aliases = text.partition("=")
    return {"name": name.lower(), "aliases": [alias for alias in aliases.split(",") if alias]}


def _goal(text: str) -> tuple[str, dict[str, Any]]:
    species, _, bounds = text.partition("=")
    low, _, high = bounds.replace(",", "").partition("-")
    return species.lower(), {"low": low, "high": high or None}


def _usual_goals(texts: list[str] | None) -> dict[str, dict[str, Any]]:
    goals = dict(_goal(text) for text in texts or () if "@" not in text)
    if any("/" in species for species in goals):
        raise typer.BadParameter("give the years, or set a run's usual goal with --run")
    return goals


def _with_dated_goals(held: list[dict[str, Any]], texts: list[str] | None) -> list[dict[str, Any]]:
    """Add the goals that name their years. Each replaces or removes one of the very same years."""
    for text in texts or ():
        goal, at, years = text.rpartition("@")
        if not at:
            continue
        named, bounds = _goal(goal)
        species, _, run = named.partition("/")
        which = {"species": species, "run": run or None} | _years(years)
        others = [each for each in held if not which.items() <= each.items()]
        if not any(bounds.values()):
            if others == held:
                raise typer.BadParameter(f"{named} has no goal dated {years} to remove")
            held = others
        elif bounds["low"].lower() == "none" and bounds["high"] is None:
            held = [*others, which]
        else:
            held = [*others, which | bounds]
    return held


def _years(text: str) -> dict[str, int | None]:
    found = re.fullmatch(r"([0-9]{4})?(-)?([0-9]{4})?", text.strip())
    first, dash, last = found.groups() if found else (None, None, None)
    if not (first or last) or (last and not dash):
        raise typer.BadParameter(
            "write the years as @1993-2000, @-2000, @2025- or @2001", param_hint="--goal"
        )
    if not dash:
        last = first
    return {"first_year": int(first) if first else None, "last_year": int(last) if last else None}


def _goals_in_words(settings: "Settings", species: str) -> str:
    """Say which goal applies when, since a new usual goal also judges the years gone by."""
    from api.wording.assessment_words import goal_range

    said = []
    own = [each for each in settings.dated_goals if each.species == species]
    for dated in sorted(own, key=lambda each: each.years.start):
        of_run = f" for the {dated.run} run" if dated.run else ""
        bounds = goal_range(dated.goal) if dated.goal else "none"
        said.append(f"{bounds}{of_run} in {dated.years_in_words()}")
    usual = settings.goals.get(species)
    when = "every other year" if any(not each.run for each in own) else "every year"
    return "; ".join([*said, f"{goal_range(usual) if usual else 'none'} in {when}"])


def _run(text: str) -> dict[str, Any]:
    species, _, rest = text.lower().partition("=")
    parts = [part.strip() for part in rest.split(",", 3)]
    if len(parts) < 3:
        raise typer.BadParameter("write it as chinook=early,05-16,06-30", param_hint="--run")
    run = {"species": species.strip(), "name": parts[0], "start": parts[1], "end": parts[2]}
    if len(parts) == 3:
        return run
    _, goal = _goal(f"{species}={parts[3]}")
    return run | goal


def _column(text: str) -> tuple[str, str]:
    heading, _, meaning = text.rpartition("=")
    if not (heading.strip() and meaning.strip()):
        raise typer.BadParameter(f"write {text!r} as HEADING=MEANING, such as Tag=date")
    return heading.strip(), meaning


def _pairs(settings: list[str] | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or key in ("db", "name"):
            raise typer.BadParameter(f"write {setting!r} as SETTING=VALUE")
        try:
            value = json.loads(text) if text[:1] in ("[", "{") else text
        except ValueError:
            raise typer.BadParameter(f"the value of {key} is not valid JSON") from None
        values[key.replace("-", "_")] = None if text in ("", "null") else value
    return values

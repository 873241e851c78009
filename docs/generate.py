"""Writes the reference pages that come from the code, at the start of each build."""

import ast
import importlib
import inspect
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from api.cli import app
from station.settings.help import Group
from station.settings.protocol import Settings

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("station", "mixture", "ingest", "api")


def settings_page() -> str:
    lines = [
        "# Settings\n",
        "Change these on a [site](../sites.md)'s **Settings** page, or with "
        "`station site set SITE SETTING=VALUE`. Write JSON for a list or table, and nothing "
        "after `=` to unset. A preset may have other defaults.",
    ]
    for group in Group:
        lines += [f"\n## {group}\n", "| Setting | Default | Meaning |", "|---|---|---|"]
        for name, about in Settings.about().items():
            if about.group != group:
                continue
            meaning = _cell(about.help)
            if about.example:
                meaning += f" For example: `{about.example}`"
            if about.see:
                meaning += f" [More](../../{about.see})"
            lines.append(f"| `{name}` | {Settings.default_text(name) or ''} | {meaning} |")
    return "\n".join(lines)


def commands_page() -> str:
    lines = [
        "# Commands\n",
        "Each also has `--help`. [Commands, HTTP and Python](../interfaces.md#commands) "
        "explains their output and exit codes.",
    ]
    for name, command in _commands("station", typer.main.get_command(app)):
        lines += [f"\n## {name}\n", inspect.cleandoc(command.help or ""), ""]
        context = typer.Context(command)
        records = [record for each in command.params if (record := each.get_help_record(context))]
        if records:
            lines += ["| Argument or option | Meaning |", "|---|---|"]
            lines += [f"| `{_cell(typed)}` | {_cell(meaning)} |" for typed, meaning in records]
    return "\n".join(lines)


def _commands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if command.params or not hasattr(command, "list_commands"):
        yield name, command
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for each in sorted(command.list_commands(context)):
            yield from _commands(f"{name} {each}", command.get_command(context, each))


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def public_modules() -> list[str]:
    """Every module that has an `__all__`."""
    names = []
    for package in PACKAGES:
        found = []
        for path in (ROOT / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            if any(isinstance(node, ast.Name) and node.id == "__all__" for node in nodes):
                dotted = ".".join(path.relative_to(ROOT).with_suffix("").parts)
                found.append(dotted.removesuffix(".__init__"))
        names += sorted(found)
    return names


def module_page(name: str, described: set[int]) -> str:
    """A module's public names. `described` holds those that an earlier page has indexed."""
    module = importlib.import_module(name)
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", ""]
    for member in sorted(module.__all__, key=str.lower):
        value = getattr(module, member)
        if inspect.ismodule(value):
            lines += [f"``{member}`` is the module ``{value.__name__}``.", ""]
            continue
        if inspect.isclass(value):
            lines += [f".. autoclass:: {member}", "   :members:", "   :undoc-members:"]
            lines.append("   :exclude-members: model_config")
        elif inspect.isfunction(inspect.unwrap(value)):
            lines.append(f".. autofunction:: {member}")
        else:
            lines.append(f".. py:data:: {member}")
        if id(value) in described:
            lines.append("   :no-index:")
        described.add(id(value))
        lines.append("")
    return "\n".join(lines)


def python_page(modules: list[str]) -> str:
    lines = [
        "# Python reference\n",
        "These names are stable from one release to the next. "
        "[Commands, HTTP and Python](../interfaces.md#python) has a first example.\n",
        "```{toctree}\n:maxdepth: 1\n",
        *modules,
        "```",
    ]
    return "\n".join(lines)


def write_pages(sphinx: Any) -> None:
    modules = public_modules()
    pages = {
        "settings.md": settings_page(),
        "commands.md": commands_page(),
        "python.md": python_page(modules),
    }
    described: set[int] = set()
    for name in modules:
        pages[f"{name}.rst"] = module_page(name, described)
    folder = Path(sphinx.srcdir) / "reference" / "generated"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in pages.items():
        (folder / name).write_text(text + "\n", "utf-8")


def setup(sphinx: Any) -> dict[str, bool]:
    sphinx.connect("builder-inited", write_pages)
    return {"parallel_read_safe": True}

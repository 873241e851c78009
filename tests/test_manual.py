"""The manual agrees with the code. `make docs` checks the links between its pages."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest
import typer

from api.cli import app
from docs import generate
from station.settings.protocol import Settings

ROOT = Path(__file__).parent.parent
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(page for page in ROOT.glob("docs/**/*.md") if "generated" not in page.parts),
]
FOLDERS = ("api", "station", "ingest", "mixture", "benchmarks", "deploy", "docs", "tests")
IN_A_FOLDER = rf"(?<![\w/.-])(?:{'|'.join(FOLDERS)})"
# Files that a user makes or installs, whose names look like the project's paths or modules.
USERS_FILES = {"deploy/.env", "station.db", "station.exe", "station.env"}


def test_every_setting_is_listed_with_its_help():
    page = generate.settings_page()
    for name, field in Settings.model_fields.items():
        assert f"| `{name}` |" in page and field.description in page
    assert "| `period_minutes` | 20 |" in page


def test_commands_are_listed_with_their_options():
    sections = dict(part.split("\n", 1) for part in generate.commands_page().split("\n## ")[1:])
    assert "--version" in sections["station"]
    assert "--gap-model" in sections["station passage"]
    assert "--upstream" in sections["station site set"]


def test_every_public_name_is_listed():
    modules = generate.public_modules()
    assert {"station", "station.expansion.timing", "ingest", "mixture"} <= set(modules)
    for name in modules:
        words = generate.module_page(name, set()).replace("`", "").split()
        assert set(importlib.import_module(name).__all__) <= set(words)


def code_in(text):
    """List a page's code: fenced blocks, indented lines and whatever is between backticks."""
    found = re.findall(r"```\w*\n(.*?)```|^ {4}([^\n]*)|`([^`]+)`", text, re.DOTALL | re.MULTILINE)
    return ["".join(groups) for groups in found]


def missing_paths(text):
    for code in code_in(text):
        for path in re.findall(IN_A_FOLDER + r"/[\w./-]*", code.replace("\\", "/")):
            if path not in USERS_FILES and not (ROOT / path).exists():
                yield path
        # A file may also be named by the end of its path.
        is_path_end = re.fullmatch(r"[\w/]+\.py", code) and code.split("/")[0] not in FOLDERS
        if is_path_end and not any(any((ROOT / folder).rglob(code)) for folder in FOLDERS):
            yield code


def missing_python_names(text):
    code = "\n".join(code_in(text))
    names = re.findall(IN_A_FOLDER + r"(?:\.\w+)+", code)
    for module, imported in re.findall(r"from ([\w.]+) import ([\w, ]+)", code):
        names += [f"{module}.{name.split()[0]}" for name in imported.split(",")]
    for name in names:
        if name in USERS_FILES:
            continue
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            yield name


def missing_definitions(text):
    """Check each phrase of the form "`name` in `folder/file.py`"."""
    for name, path in re.findall(r"`(\w+)`,? in\s+`(\w+/[\w/]+\.py)`", text):
        if (ROOT / path).exists() and name not in (ROOT / path).read_text(encoding="utf-8"):
            yield f"{name} in {path}"


def missing_commands(text):
    for code in code_in(text):
        for typed in re.findall(r"^(?:\$ )?station ([^\n|#]+)", code.replace("\\\n", ""), re.M):
            command = typer.main.get_command(app)
            words = typed.split()
            while words and words[0].islower() and words[0] in getattr(command, "commands", {}):
                command = command.commands[words.pop(0)]
            if words and hasattr(command, "commands") and re.fullmatch(r"[a-z][a-z-]*", words[0]):
                yield f"station {typed}"
                continue
            known = {name for each in command.params for name in each.opts + each.secondary_opts}
            if set(re.findall(r"--[a-z-]+", typed)) - known - {"--help"}:
                yield f"station {typed}"


def missing_from_the_code(text):
    checks = missing_paths, missing_python_names, missing_definitions, missing_commands
    return [name for check in checks for name in check(text)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_what_a_page_names_exists(page):
    assert missing_from_the_code(page.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "text",
    [
        "`station/absent.py`",
        "`absent.py`",
        "    python -m benchmarks.absent",
        "```python\nfrom station import absent\n```",
        "`absent` in `station/errors.py`",
        "`station sync absent`",
        "`station passage --absent`",
    ],
)
def test_a_name_that_does_not_exist_is_found(text):
    assert len(missing_from_the_code(text)) == 1


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_from_outside_the_manual(name):
    links = re.findall(r"\]\(([\w./-]+)[#)]", (ROOT / name).read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []

"""The source has no import circles, no undescribed packages and one class to a name."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = "api", "station", "ingest", "mixture"
# Alembic loads this file by path, and nothing imports it.
MIGRATION_ENV = "station.store.migrations.env"
# Both classes of each name are released, so neither can be renamed.
RELEASED_TWICE = {
    "Group": ["station/office/escapement/composition.py", "station/settings/help.py"],
    "Passage": ["station/detection/simulation/scene.py", "station/pipeline/total.py"],
    "Recording": ["ingest/recordings/recording.py", "ingest/records.py"],
    "RunTotal": ["station/office/comparing/runs.py", "station/pipeline/runs.py"],
    "Target": ["ingest/records.py", "station/detection/targets.py"],
}


@pytest.fixture(scope="module")
def sources():
    """Each source file's syntax tree, by its path from the root."""
    paths = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


def test_no_file_is_in_an_import_circle():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph(*PACKAGES, exclude_type_checking_imports=False, cache_dir=None)
    modules = graph.modules - {MIGRATION_ENV}
    imports = {name: graph.find_modules_directly_imported_by(name) - {name} for name in modules}
    assert "ingest.table.sheet" in imports["ingest.table.workbook"]
    # Raises CycleError, which lists the files in the circle.
    TopologicalSorter(imports).prepare()


def test_every_package_has_a_docstring(sources):
    packages = {path.parent / "__init__.py" for path in sources}
    undescribed = [
        path for path in packages if path not in sources or not ast.get_docstring(sources[path])
    ]
    assert undescribed == []


def test_only_released_classes_share_a_name(sources):
    files = defaultdict(list)
    for path, tree in sources.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                files[node.name].append(path.as_posix())
    repeated = {name: sorted(paths) for name, paths in files.items() if len(paths) > 1}
    assert repeated == RELEASED_TWICE

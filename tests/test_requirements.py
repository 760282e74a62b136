"""Every package that is imported is declared, and not just installed along with another."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
CORE = SETTINGS["project"]["dependencies"]
EXTRAS = SETTINGS["project"]["optional-dependencies"]
GROUPS = SETTINGS["dependency-groups"]
OURS = {"lexcomp", "benchmarks", "tools", *(path.stem for path in (ROOT / "tests").iterdir())}
BUILT_IN = {*sys.stdlib_module_names, "_typeshed", "compression"}  # the last is Python 3.14's
# What `make demo`, `make samples` and `make bench` load.
WITH_NO_EXTRA = {
    *(f"benchmarks/{name}.py" for name in ("demo", "compression", "compressors", "measure")),
    *(f"tools/{name}.py" for name in ("samples", "sample_logs", "sample_sentences")),
}


def name_of(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def declared_for(path):
    """The names of the packages that this source file can count on."""
    if path.startswith("lexcomp/speech/"):
        further = EXTRAS["speech"]
    elif path == "lexcomp/phonology/ipa.py":
        further = EXTRAS["ipa"]
    elif path == "lexcomp/learning/cluster.py":
        further = EXTRAS["cluster"]
    elif path == "lexcomp/system/remote.py":
        further = EXTRAS["remote"]
    elif path in (f"lexcomp/archive/{name}.py" for name in ("counting", "dask", "partitions")):
        further = EXTRAS["cluster"] + EXTRAS["remote"]
    elif path.startswith("lexcomp/") or path in WITH_NO_EXTRA:
        further = []
    else:
        groups = GROUPS["bench"] + GROUPS["test" if path.startswith("tests/") else "peers"]
        further = [*groups, *(each for extra in EXTRAS.values() for each in extra)]
    return {name_of(each) for each in CORE + further if isinstance(each, str)}


def imported_by(source):
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def providers():
    """For each module, the names of the packages that install it."""
    return {module: set(map(name_of, names)) for module, names in packages_distributions().items()}


@pytest.mark.parametrize("folder", ["lexcomp", "benchmarks", "tests", "tools"])
def test_what_is_imported_is_declared(folder, providers):
    undeclared = []
    for source in (ROOT / folder).rglob("*.py"):
        path = source.relative_to(ROOT).as_posix()
        for module in set(imported_by(source)) - OURS - BUILT_IN:
            if not providers.get(module, {module}) & declared_for(path):
                undeclared.append((path, module))
    assert undeclared == []

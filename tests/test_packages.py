import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_every_folder_of_source_is_listed_for_the_wheel():
    build = PROJECT["tool"]["setuptools"]
    found = {
        ".".join((package, *module.parent.relative_to(ROOT / folder).parts))
        for package, folder in build["package-dir"].items()
        for module in (ROOT / folder).rglob("*.py")
    }
    assert found == set(build["packages"])


def requirements(*extras):
    project = PROJECT["project"]
    return [*project["dependencies"], *(line for extra in extras for line in project["optional-dependencies"][extra])]


def test_every_dependency_has_a_floor():
    lines = requirements(*PROJECT["project"]["optional-dependencies"])
    assert not [line for line in lines if not re.search(r"[>~=]=|^epinomics\[", line)]


def test_every_package_that_the_code_imports_is_a_declared_dependency():
    declared = {re.match(r"[\w-]+", line)[0].lower().replace("-", "_") for line in requirements("app", "dask")}
    imported = set()
    for folder in PROJECT["tool"]["setuptools"]["package-dir"].values():
        for module in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(module.read_bytes())):
                if isinstance(node, ast.Import):
                    imported |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    imported.add(node.module)
    packages = {name.partition(".")[0].lower() for name in imported} - sys.stdlib_module_names
    assert packages - declared == {"epinomics", "distributed"}  # Dask pins the second

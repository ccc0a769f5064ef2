"""Reading and writing scenario files."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import resources
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.regions import regions_alone
from epinomics.aggregate.scenario import Scenario, check_format
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.regions import check_regions_meant, completed, forget_policies, region_tree
from epinomics.aggregate.settings.tree import (
    DEEPEST_NESTING,
    as_tree,
    is_too_deep,
    join_key,
    merged,
    override,
    split_key,
    value_at,
    walk,
)
from epinomics.inputs.changed_files import warn_of_changed_files
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import has_linked_files, locate
from epinomics.inputs.regions import known_region
from epinomics.inputs.text import read_text

MOST_BYTES = 20_000_000
MOST_EXTENDS = 20

# No-break spaces come with text pasted from a page. TOML allows them only inside quotes, which are kept.
_PASTED_SPACES = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\u00a0\u202f\u200b]""")
# The TOML reader needs memory in the square of a dotted key's length, so it must not meet an endless one.
_ENDLESS_KEY = re.compile(
    r"""(?:^|[\[{,])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.MULTILINE
)
# Numbers that people type and TOML forbids: .5, 5., 007 and NaN.
_TYPED_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+|nan|inf)", re.IGNORECASE)

Source = str | Path | Scenario


def bundled_scenarios(pattern: str = "*.toml") -> dict[str, Path]:
    """The file of each bundled scenario that is ready to run, by name. Those in `to_fit` are for `calibrate`."""
    folder = Path(str(resources.files("epinomics.scenarios")))
    return dict(sorted((path.stem, path) for path in folder.glob(pattern)))


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A bundled scenario by name, or a scenario file, with `overrides` by dotted key.

    Raises InputError, naming the file and the key, if anything is wrong.
    """
    return read_scenario(source, overrides, None)


def read_scenario(source: Source, overrides: Mapping[str, Any] | None, data: DataFolder | None) -> Scenario:
    """As `load_scenario`, for a study whose publishers' files are in `data`."""
    if not isinstance(overrides, Mapping | None):
        raise InputError(f'Settings are changed with a dict, as in {{"behaviour.fear": 0.2}}, not {overrides!r}.')
    if isinstance(source, Scenario):
        return _with_regions(as_tree(source), overrides, data) if overrides else source
    if not isinstance(source, str | Path):
        raise InputError(f"A scenario is a bundled name, a path or a Scenario, not {source!r}.")
    path = find_scenario(source, Path())
    tree = _read_extended(path, (), data)
    with blaming(path):
        return _with_regions(tree, overrides or {}, data)


def checked_plan(scenario: Scenario) -> Plan:
    """The plan of a scenario whose files have been read, or InputError if it or any policy's `set` is impossible."""
    plan = compile_plan(scenario)
    for name, policy in scenario.policies.items():
        try:
            if policy.set:
                compile_plan(scenario, under=policy)
        except InputError as error:
            raise InputError(f"policies.{name}.set: {error}") from None
    return plan


def scenario_text(scenario: Scenario) -> str:
    """The scenario as a file, with every default filled in."""
    tree = as_tree(scenario)
    tree.get("uncertainty", {}).pop("sample", None)
    return tomli_w.dumps(tree) + sample_text(scenario)


def sample_text(scenario: Scenario) -> str:
    """The table of plausible parameters, a line for each, to end a file without burying the settings."""
    sample = scenario.uncertainty.sample if scenario.uncertainty else {}
    lines = (tomli_w.dumps({key: 0}).removesuffix("0\n") + f"{list(values)}\n" for key, values in sample.items())
    return "\n[uncertainty.sample]\n" + "".join(lines) if sample else ""


def parse_settings(assignments: Sequence[str]) -> dict[str, Any]:
    """Overrides from `KEY=VALUE` texts. A value is read as TOML or, failing that, as plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set needs KEY=VALUE, as in behaviour.fear=0.2, not {assignment!r}.")
        overrides[key.strip()] = parse_value(text)
    return overrides


def parse_value(text: str) -> Any:
    text = text.strip()
    try:
        (value,) = tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}").values()
    except (ValueError, RecursionError):
        return float(text) if _TYPED_NUMBER.fullmatch(text) else text
    return value


def find_scenario(source: str | Path, folder: Path) -> Path:
    """The file that a bundled name, or a path from `folder`, stands for."""
    bundled = bundled_scenarios("**/*.toml")
    if isinstance(source, str) and source.strip().lower() in bundled:
        return bundled[source.strip().lower()]
    path = _path_from(folder, source)
    try:
        candidates = [found for found in (path, path / "scenario.toml", Path(f"{path}.toml")) if found.is_file()]
    except (OSError, ValueError):
        candidates = []
    if not candidates:
        advice = "" if path.suffix else f" {suggestion(str(source), bundled)}"
        raise InputError(f"{path} is neither a file nor a bundled scenario.{advice}")
    return candidates[0]


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put a file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        name = path.name if path in bundled_scenarios("**/*.toml").values() else path
        raise InputError(f"{name}: {error}") from None


def _with_regions(tree: dict[str, Any], overrides: Mapping[str, Any], data: DataFolder | None) -> Scenario:
    """As `_checked`, once `regions.file` has been replaced by the regions in it."""
    overrides, link_keys = dict(overrides), TableFile.model_fields
    for key, value in list(overrides.items()):
        path = split_key(key)
        if path == ("regions",) and isinstance(value, Mapping) and isinstance(value.get("file"), str | Path):
            tree["regions"] = as_tree(overrides.pop(key))
        elif len(path) == 2 and path[0] == "regions" and path[1] in link_keys and isinstance(value, str | Path):
            override(tree, key, overrides.pop(key))
    own = tree.get("regions")
    if not (isinstance(own, dict) and isinstance(own.get("file"), str | Path)):
        return _checked(tree, overrides)
    from epinomics.inputs.region_tables import read_region_table

    named = {key: own.pop(key) for key in link_keys if key in own and not isinstance(own[key], dict)}
    _anchor_paths(named, Path())
    try:
        link = TableFile.model_validate(named)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"regions.{problem['loc'][0]}: {problem['msg']}.") from None
    file, top = locate(link.file, data or DataFolder()), as_tree(tree)
    for key in (key for key in overrides if split_key(key)[0] == "population"):  # its ages and bands shape the rows
        override(top, key, overrides[key])
    table = read_region_table(file, link, top, parse_value)
    _anchor_paths(table.regions, file.parent)
    tree["regions"] = table.under(own)
    try:
        return _checked(tree, overrides)
    except InputError as error:
        raise table.placed(error) from None


def _checked(tree: dict[str, Any], overrides: Mapping[str, Any]) -> Scenario:
    """The scenario of a tree after its overrides, whose paths are relative to the working folder.

    The key `region`, in either, keeps one region alone. The other overrides then apply to that.
    """
    overrides = dict(overrides)
    if (region := overrides.pop("region", tree.pop("region", None))) is not None:
        seed = {"seed": overrides.pop("seed")} if "seed" in overrides else {}  # the nation's, as in a run of all
        tree = region_tree(completed(tree) | seed, _as_listed(region, tree.get("regions")))
    check_regions_meant(tree.get("regions"), overrides)
    policies = list(tree["policies"]) if isinstance(tree.get("policies"), dict) else []
    for key, value in overrides.items():
        _spell_out_list(tree, split_key(key))
        override(tree, key, value)
    _anchor_paths(tree, Path(), within=[split_key(key) for key in overrides])
    _include_costs(tree)
    forget_policies(tree, policies)
    scenario = Scenario.from_tree(tree)
    if not any(map(has_linked_files, [scenario, *regions_alone(scenario).values()])):
        checked_plan(scenario)
    return scenario


def _as_listed(name: Any, regions: Any) -> Any:
    """An Italian area can also be asked for in English, or by its code."""
    known = known_region(str(name)) if isinstance(regions, dict) and str(name) not in regions else None
    return known.name if known is not None and known.name in regions else name


def _spell_out_list(tree: dict[str, Any], keys: tuple[str, ...]) -> None:
    """Before one entry changes, write in a list that the file leaves to a default or to `like`."""
    list_keys = tuple(takewhile(lambda part: not part.isdigit(), keys))
    if list_keys == keys or any(found == list_keys for found, _ in walk(tree)):
        return
    with suppress(InputError):
        if isinstance(entries := value_at(Scenario.from_tree(tree), join_key(list_keys)), tuple):
            override(tree, join_key(list_keys), entries)


def _read_toml(path: Path) -> dict[str, Any]:
    text = _PASTED_SPACES.sub(lambda match: match[1] or " ", read_text(path, limit_bytes=MOST_BYTES))
    too_deep = InputError(f"{path} nests tables and lists beyond the limit of {DEEPEST_NESTING} levels.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        tree = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_advice(text)}") from None
    if is_too_deep(tree):
        raise too_deep
    return tree


def _toml_advice(text: str) -> str:
    if any(mark in text for mark in "“”‘’"):
        return ' It has curly quotes, as word processors type them; TOML needs straight ones (").'
    if "\\" in text:
        return " In a path, write / in place of \\, or use 'single quotes'."
    return " Text needs quotes, numbers take a decimal point, and dates are written 2020-11-01."


def _read_extended(path: Path, children: tuple[Path, ...], data: DataFolder | None) -> dict[str, Any]:
    """A file's tables, laid over those of the scenario that it extends."""
    chain = (*children, path.resolve())
    if chain[-1] in children:
        raise InputError(f"extends goes round in a cycle: {' -> '.join(link.name for link in chain)}.")
    if len(chain) > MOST_EXTENDS:
        raise InputError(f"{chain[0].name}: extends goes deeper than the limit of {MOST_EXTENDS} files.")
    tree = _read_toml(path)
    with blaming(path):
        check_format(tree)
        _anchor_paths(tree, path.parent)
        warn_of_changed_files(path, tree, data)
        if "extends" not in tree:
            return tree
        parent = tree.pop("extends")
        if not isinstance(parent, str):
            raise InputError(f"extends must be a bundled name or a path in quotes, not {parent!r}.")
        try:
            base = find_scenario(parent, path.parent)
        except InputError as error:
            raise InputError(f"extends: {error}") from None
    inherited = _read_extended(base, chain, data)
    with blaming(path):
        return merged(inherited, tree)


def _path_from(folder: Path, name: str | Path) -> Path:
    """A path as typed on any system. One that no system could hold is refused."""
    if not str(name).strip():
        raise InputError("The name of a file cannot be blank.")
    try:
        path = folder / Path(name.replace("\\", "/") if isinstance(name, str) else name).expanduser()
        path.resolve().exists()
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"{str(name)[:80]!r} cannot be the name of a file.") from None
    return path


def _anchor_paths(tree: dict[str, Any], folder: Path, within: Sequence[tuple[str, ...]] = ((),)) -> None:
    """Make each `file` under the keys `within` absolute, unless it is a bare name for the data folder."""
    for keys, node in walk(tree):
        if keys[-2:] == ("contacts", "by_setting") and isinstance(node, dict):  # a matrix's file may be named by itself
            node |= {setting: {"file": name} for setting, name in node.items() if isinstance(name, str | Path)}
        if keys == ("travel",) and isinstance(node, dict) and isinstance(node.get("commuters"), str | Path):
            node["commuters"] = {"file": node["commuters"]}
        name = node.get("file") if isinstance(node, dict) else None
        if isinstance(name, str | Path) and any((*keys, "file")[: len(prefix)] == prefix for prefix in within):
            path = _path_from(folder, name)
            node["file"] = str(path.resolve()) if path.name != str(name) or path.exists() else str(name)


def _include_costs(tree: dict[str, Any]) -> None:
    """Replace `costs.file` by the coefficients in it, as `did` writes them."""
    costs = tree.get("costs")
    if isinstance(costs, dict) and isinstance(costs.get("file"), str):
        included = _read_toml(Path(costs.pop("file")))
        included = included.get("costs", included)
        tree["costs"] = merged(included, costs) if isinstance(included, dict) else included

"""Settings as a tree: reaching them by dotted key, writing them out, and giving each run its own value."""

import datetime
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.fields import Section

Node = TypeVar("Node", bound=Section)
Branch = TypeVar("Branch", bound=Section | Mapping[str, Any])
Path = tuple[str, ...]

DEEPEST_NESTING = 12
_SINGLE = frozenset({float, int, bool, str, type(None), datetime.date, np.ndarray})
_KEY_PART = re.compile(r'"((?:[^"\\]|\\.)*)"|([^."]+)')


def split_key(key: str) -> Path:
    """The parts of a dotted key. A part that holds a dot is written in double quotes, as in TOML."""
    found = _KEY_PART.findall(key) if isinstance(key, str) else []
    parts = tuple(re.sub(r'\\(["\\])', r"\1", quoted) if quoted else bare.strip() for quoted, bare in found)
    if not parts:
        raise InputError(f"{key!r} is not a key. Keys look like behaviour.fear.")
    return parts


def join_key(path: Path) -> str:
    def written(part: str) -> str:
        bare = part == part.strip() and not {".", '"'} & set(part)
        return part if bare else '"' + re.sub(r'["\\]', r"\\\g<0>", part) + '"'

    return ".".join(map(written, path))


def children(node: Any) -> dict[str, Any] | None:
    """What a section, table or list holds, by key part; None for a single value."""
    if type(node) in _SINGLE:  # nearly every node, and the tests below are slow
        return None
    if isinstance(node, Section):
        return {key: getattr(node, name) for key, name in node.attributes().items()}
    if isinstance(node, Mapping):
        return {str(key): value for key, value in node.items()}
    if isinstance(node, list | tuple):
        return {str(index): value for index, value in enumerate(node)}
    return None


def walk(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every node of the tree with its path, parents first."""
    waiting = [(path, node)]
    while waiting:
        yield (path_and_node := waiting.pop())
        if parts := children(path_and_node[1]):
            waiting += [((*path_and_node[0], part), child) for part, child in reversed(parts.items())]


def is_too_deep(node: Any, path: Path = ()) -> bool:
    def reaches(branch: Any, depth: int) -> bool:
        parts = children(branch)
        return depth > DEEPEST_NESTING or (parts is not None and any(reaches(p, depth + 1) for p in parts.values()))

    return reaches(node, len(path))


def value_at(node: Any, key: str) -> Any:
    """The setting at a dotted key."""
    for part in split_key(key):
        node = _child(node, part, key)
    return node


def as_tree(node: Any) -> Any:
    """Settings as the plain tables and lists of a scenario file, with every default filled in."""
    if isinstance(node, list | tuple):
        return [child if type(child) is float else as_tree(child) for child in node]
    parts = children(node)
    if parts is None:
        return node
    return {part: as_tree(child) for part, child in parts.items() if child is not None}


def vary(section: Node, values: Mapping[str, Floats]) -> Node:
    """A copy in which each named number is an array with one value for each run.

    Everything that reads numeric settings broadcasts over that last axis, so one pass prepares a whole batch.
    The values are not checked here: see `Scenario.check_values`.
    """
    return with_unchecked(section, {key: np.asarray(column, dtype=np.float64) for key, column in values.items()})


def with_unchecked(section: Node, values: Mapping[str, Any]) -> Node:
    """A copy with some settings replaced by dotted key, each already in the form that a checked one has."""
    changes = [(split_key(key), value, key) for key, value in values.items()]
    changed: Node = _replaced(section, changes) if changes else section
    return changed


def variants(node: Any) -> int:
    """How many runs' values some settings hold: 1 unless they have been varied."""
    return max((len(leaf) for _, leaf in walk(node) if isinstance(leaf, np.ndarray)), default=1)


def one_variant(section: Branch, run: int) -> Branch:
    """The plain settings that one run of a varied section has."""
    picked: Branch = _mapped(
        section, lambda leaf: float(leaf[run % len(leaf)]) if isinstance(leaf, np.ndarray) else leaf
    )
    return picked


def _child(node: Any, part: str, key: str) -> Any:
    parts = children(node) or {}
    if part not in parts:
        advice = suggestion(part, parts) if parts else f"There is nothing called {part} at that place."
        raise InputError(f"{key} is not a setting. {advice}")
    return parts[part]


def _replaced(node: Any, changes: list[tuple[Path, Any, str]]) -> Any:
    """Each change is a path from the node, a value and its whole key. No table is copied more than once."""
    below: dict[str, list[tuple[Path, Any, str]]] = {}
    for path, value, key in changes:
        if not path:
            return value
        below.setdefault(path[0], []).append((path[1:], value, key))
    return _rebuilt(node, {part: _replaced(_child(node, part, own[0][2]), own) for part, own in below.items()})


def _mapped(node: Any, change: Callable[[Any], Any]) -> Any:
    parts = children(node)
    if parts is None:
        return change(node)
    return _rebuilt(node, {part: _mapped(child, change) for part, child in parts.items()})


def _rebuilt(node: Any, changes: Mapping[str, Any]) -> Any:
    if isinstance(node, Section):
        names = node.attributes()
        return node.model_copy(update={names[part]: child for part, child in changes.items()})
    if isinstance(node, Mapping):
        return {key: changes.get(str(key), child) for key, child in node.items()}
    return tuple(changes.get(str(index), child) for index, child in enumerate(node))


def override(tree: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key in a plain tree. A number picks an entry of a list.

    None removes the key, and so does `false` in place of a table or a list.
    """
    *parents, last = split_key(key)
    if is_too_deep(value, (*parents, last)):
        raise InputError(f"{key[:80]} nests tables and lists beyond the limit of {DEEPEST_NESTING} levels.")
    node: Any = tree
    for depth, part in enumerate(parents):
        slot = _slot(node, part, key)
        if isinstance(node, dict) and slot not in node:
            node[slot] = {}
        node = node[slot]
        if not isinstance(node, dict | list):
            parent = join_key(tuple(parents[: depth + 1]))
            raise InputError(f"{key} is not a setting: {parent} is a single value, {node}.")
    slot = _slot(node, last, key)
    if value is not None and not (isinstance(node, dict) and _removes(value, node.get(slot))):
        node[slot] = as_tree(value)
    elif isinstance(node, list) or slot in node:
        del node[slot]


def _slot(node: dict[str, Any] | list[Any], part: str, key: str) -> Any:
    if isinstance(node, dict):
        return part
    if part not in map(str, range(len(node))):
        entries = f"has entries 0 to {len(node) - 1}, not {part}" if node else "is empty. Set the whole list"
        raise InputError(f"{key} is not a setting: that list {entries}.")
    return int(part)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes` laid over `base`, table by table.

    Lists and dated values are replaced whole, and so is a table whose `model`, `kind`, `method` or `like` changes.
    `false` in place of a table or a list removes it. A table by number, as in `history.1.activity`, changes entries.
    """
    result = dict(base)
    for key, value in changes.items():
        old: Any = result.get(key)
        if _removes(value, old):
            del result[key]
        elif names_entries(value) and isinstance(old, list):
            result[key] = _with_entries(key, old, value)
        else:
            result[key] = merged(old, value) if merges(old, value) else value
    return result


def names_entries(changes: Any) -> bool:
    return isinstance(changes, dict) and bool(changes) and all(str(key).isdecimal() for key in changes)


def _with_entries(key: str, entries: list[Any], changes: Mapping[str, Any]) -> list[Any]:
    for place in changes:
        _slot(entries, str(place), f"{key}.{place}")
    by_place = {str(place): entry for place, entry in enumerate(entries)}
    return list(merged(by_place, {str(place): change for place, change in changes.items()}).values())


def differences(base: Mapping[str, Any], wanted: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that `merged` must lay over `base` to give `wanted`, which lacks none of its single values."""
    changes: dict[str, Any] = {key: False for key in base if key not in wanted}
    for key, value in wanted.items():
        if base.get(key) != value:
            changes[key] = differences(base[key], value) if merges(base.get(key), value) else value
    return changes


def in_common(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The first table's values for those keys that all of them have, table by table."""
    common = {}
    for key, first in tables[0].items():
        if all(key in table for table in tables):
            nested = all(merges(first, table[key]) for table in tables)
            if (value := in_common([table[key] for table in tables]) if nested else first) != {}:
                common[key] = value
    return common


def _removes(new: Any, old: Any) -> bool:
    return new is False and isinstance(old, dict | list)


def merges(old: Any, new: Any) -> bool:
    """Whether `merged` joins two values key by key, or the new one replaces the old."""
    if not (isinstance(old, dict) and isinstance(new, dict)) or _is_dated(old) or _is_dated(new):
        return False
    if "like" in new and new["like"] != old.get("like"):
        return False
    tags = [tag for tag in ("model", "kind", "method") if tag in new and tag in old]
    return all(str(old[tag]).strip().lower() == str(new[tag]).strip().lower() for tag in tags)


def _is_dated(table: dict[Any, Any]) -> bool:
    return any(
        key == "linear" or isinstance(key, datetime.date) or re.fullmatch(r"\d{4}-\d\d-\d\d", str(key)) for key in table
    )

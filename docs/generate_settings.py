"""Write docs/settings.md from the scenario's sections: python docs/generate_settings.py."""

import datetime
import inspect
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.contacts import MatrixFile
from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.fields import Section, sections_in
from epinomics.aggregate.settings.levels import LevelsFile
from epinomics.aggregate.settings.measures import MeasureSettings, Step
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.reading import Columns, DatedOptions, ReadOptions

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """# Settings

Every key of a scenario file. [Scenario files](scenarios.md) explains the format, and the keys that are resolved on
loading and so are not listed: `extends`, a policy's `like` and `costs.file`. `NAME` stands for a name of your choice,
and `N` for a position in a list, from 0. `python docs/generate_settings.py` writes this page from the code.
"""
# Sections that many settings use are described once, at the end.
SHARED: dict[type[Section], str] = {
    MeasureSettings: "Measures",
    Step: "A step",
    FileColumn: "A column of a file",
    LevelsFile: "Levels in a file",
    MatrixFile: "A matrix in a file",
    TableFile: "A table in a file",
    DatedOptions: "Reading a dated table",
    Columns: "Headers of a dated table",
    ReadOptions: "Reading options",
}
WORDS = {float: "number", int: "whole number", bool: "true or false", str: "text", datetime.date: "date"}
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
TAGS = ("model", "kind", "method")


def has_tag(section: type[Section], tag: str) -> bool:
    return tag in section.model_fields and not section.model_fields[tag].is_required()


def tagged_subclasses(section: type[Section]) -> Iterator[type[Section]]:
    for subclass in section.__subclasses__():
        if any(has_tag(subclass, tag) and tag in subclass.__annotations__ for tag in TAGS):
            yield subclass
        yield from tagged_subclasses(subclass)


def kinds_of(annotation: Any) -> list[type[Section]]:
    """The sections that a setting can hold. One whose tag is free text stands for its subclasses too."""
    kinds = []
    for section in sections_in(annotation):
        open_ended = any(field.annotation is str for name, field in section.model_fields.items() if name in TAGS)
        kinds += [section, *(tagged_subclasses(section) if open_ended else ())]
    return kinds


def headings_under(section: type[Section], prefix: str) -> Iterator[tuple[type[Section], str]]:
    """Each section within this one with its heading, in the file's order."""
    for key, name in section.attributes().items():
        annotation = section.model_fields[name].annotation
        holder = get_args(annotation)[0] if get_origin(annotation) in (Union, UnionType) else annotation
        path = prefix + key + {dict: ".NAME", tuple: ".N"}.get(get_origin(holder), "")
        for kind in kinds_of(annotation):
            tags = [f', {tag} = "{kind.model_fields[tag].default}"' for tag in TAGS if has_tag(kind, tag)]
            if kind not in SHARED:
                yield kind, f"`{path}`{''.join(tags)}"
                yield from headings_under(kind, f"{path}.")


def link(heading: str) -> str:
    anchor = "".join(letter for letter in heading.lower() if letter.isalnum() or letter in " _-")
    return f"[{heading}](#{anchor.replace(' ', '-')})"


def limits(metadata: Sequence[Any]) -> dict[str, float]:
    found: dict[str, float] = {}
    for note in metadata:
        found |= limits(note.metadata) if isinstance(note, FieldInfo) else {}
        found |= {name: getattr(note, name) for name in BOUNDS if hasattr(note, name)}
    return {name: found[name] for name in BOUNDS if name in found and not (name == "ge" and "gt" in found)}


def in_words(annotation: Any, headings: dict[type[Section], str], metadata: Sequence[Any] = ()) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return in_words(parts[0], headings, (*parts[1:], *metadata))
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in parts)
    if origin in (Union, UnionType):
        if float in parts and FileColumn in parts:
            return "[dated value](scenarios.md#dated-values)"
        return " or ".join(in_words(part, headings, metadata) for part in parts if part is not NoneType)
    if origin in (tuple, dict):
        inner = sections_in(annotation)
        return ("list" if origin is tuple else "table") + (f" of {link(headings[inner[0]])}" if inner else "")
    if sections := sections_in(annotation):
        return " or ".join(link(headings[section]) for section in sections)
    bounds = ", ".join(f"{BOUNDS[name]} {bound:,.12g}" for name, bound in limits(metadata).items())
    return f"{WORDS.get(annotation, 'value')} {bounds}".strip()


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, (), {}):
        return ""
    return (
        f"`{field.default:.10g}`" if isinstance(field.default, float) else f"`{json.dumps(field.default, default=str)}`"
    )


def lines_about(section: type[Section], headings: dict[type[Section], str]) -> Iterator[str]:
    base = next((parent for parent in section.__mro__[1:] if parent in headings), Section)
    yield f"\n## {headings[section]}\n"
    yield inspect.cleandoc(section.__doc__ or "")
    if base is not Section:
        yield f"It also takes every key of {link(headings[base])}."
    own = {key: name for key, name in section.attributes().items() if name not in base.model_fields}
    fields = {
        key: section.model_fields[name] for key, name in own.items() if not (key in TAGS and has_tag(section, key))
    }
    if fields:
        yield "\n| Key | Takes | Default | Meaning |\n|---|---|---|---|"
    for key, field in fields.items():
        takes = in_words(field.annotation, headings, field.metadata)
        cells = (f"`{key}`", takes, default_of(field), (field.description or "").replace("|", "\\|"))
        yield f"| {' | '.join(cells)} |"


def page() -> str:
    headings: dict[type[Section], str] = {Scenario: "Top level"}
    for section, heading in (*headings_under(Scenario, ""), *SHARED.items()):
        headings.setdefault(section, heading)
    return INTRODUCTION + "\n".join(line for section in headings for line in lines_about(section, headings)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

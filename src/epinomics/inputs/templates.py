"""Fills in the templates of scenario files."""

import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined


def rendered(name: str, **values: Any) -> str:
    """The text of a template in this folder, in which `toml(value)` writes any value."""
    text = files("epinomics.inputs").joinpath(name).read_text(encoding="utf-8")
    template = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined).from_string(text)
    return template.render(toml=toml_value, **values)


def toml_value(value: Any) -> str:
    """A number, a text, a list or a table, on one line."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(str(key))} = {toml_value(entry)}' for key, entry in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value).removesuffix(".0")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)

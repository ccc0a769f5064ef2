"""A policy's `set`: settings that differ under that policy alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.fields import Section, SettingError
from epinomics.aggregate.settings.messages import describe
from epinomics.aggregate.settings.tree import as_tree, join_key, one_variant, vary, walk

_SHAPE_RESULTS = ("model", "compartments")


def changed_sections(scenario: Section, changes: Mapping[str, Mapping[str, Any]]) -> dict[str, Section]:
    """The sections that `changes` names, with those changes. Either side may have been varied over runs."""
    sections = {}
    for name, table in changes.items():
        section = getattr(scenario, name)
        if section is None:
            raise SettingError(name, f"changes nothing: the scenario has no [{name}]")
        for key in table:
            if key in _SHAPE_RESULTS or (key == "icu_beds" and getattr(section, key, 0) is None):
                raise SettingError(f"{name}.{key}", "would give this policy other columns than the rest")
        try:
            checked = type(section).model_validate(as_tree(one_variant(section, 0)) | as_tree(one_variant(table, 0)))
        except ValidationError as error:
            key, _, problem = describe(error).partition(" ")
            raise SettingError(f"{name}.{key}", problem) from None
        values = {section.attributes()[key]: getattr(checked, section.attributes()[key]) for key in table}
        for key, value in values.items():
            if isinstance(value, FileColumn):
                raise SettingError(f"{name}.{key}", "cannot come from a file here. Give a number, or dates and values.")
        varied = {join_key(path): leaf for path, leaf in walk(table) if isinstance(leaf, np.ndarray)}
        sections[name] = vary(section.model_copy(update=values), varied)
    return sections

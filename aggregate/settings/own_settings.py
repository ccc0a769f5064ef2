"""A policy's `set`: settings that differ under that policy alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.fields import Section, SettingError
from epinomics.aggregate.settings.messages import describe
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.aggregate.settings.tree import as_tree, join_key, one_variant, vary, walk
from epinomics.aggregate.settings.vaccination import Vaccination

_SHAPE_RESULTS = ("model", "compartments", "table", "industries")


def changed_sections(scenario: Section, changes: Mapping[str, Mapping[str, Any]]) -> dict[str, Section]:
    """The sections that `changes` names, with those changes. Either side may have been varied over runs."""
    sections = {}
    for name, table in changes.items():
        section = getattr(scenario, name)
        if section is None:
            raise SettingError(name, f"changes nothing: the scenario has no [{name}]")
        if isinstance(section, Vaccination):
            table = _with_whole_doses(section, table)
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
            if any(isinstance(node, FileColumn) for _, node in walk(value)):
                raise SettingError(f"{name}.{key}", "cannot come from a file here. Give a number, or dates and values.")
        varied = {join_key(path): leaf for path, leaf in walk(table) if isinstance(leaf, np.ndarray)}
        sections[name] = vary(section.model_copy(update=values), varied)
    return sections


def _with_whole_doses(vaccination: Vaccination, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, in which a dose keeps whatever they do not mention."""
    whole: dict[str, Any] = {}
    for key, value in changes.items():
        name, _, inner = key.partition(".")
        own = {inner: value} if inner else value
        if name in ("file", "region", *DatedOptions.model_fields):
            raise SettingError(f"vaccination.{name}", "cannot differ between policies. Give coverage or doses here.")
        if name in vaccination.doses and own is False:
            own = {"coverage": 0.0}
        if name in vaccination.doses and isinstance(own, Mapping):
            replaced = {"coverage", "doses"} if {"coverage", "doses"} & set(own) else set()
            before = whole.get(name, as_tree(vaccination.doses[name]))
            whole[name] = {setting: kept for setting, kept in before.items() if setting not in replaced} | dict(own)
        else:
            whole[key] = value
    return whole

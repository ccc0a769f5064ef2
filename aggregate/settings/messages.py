"""Turning pydantic's findings into one sentence that names the key and says what would be right."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from epinomics.aggregate.settings.fields import Section, SettingError, UnknownKeyError, sections_in

_LONGEST_VALUE = 60
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list",
    "dict_type": "a table",
    "model_type": "a table of settings",
    "greater_than": "above {gt:,.12g}",
    "greater_than_equal": "at least {ge:,.12g}",
    "less_than": "below {lt:,.12g}",
    "less_than_equal": "at most {le:,.12g}",
    "literal_error": "{expected}",
    "string_pattern_mismatch": "a name of lower-case letters, digits and underscores",
}
_PROBLEMS = {
    "missing": "is missing, and has no default",
    "too_short": "needs at least {min_length} entry",
    "too_long": "has more entries than the limit of {max_length:,}",
    "string_too_short": "cannot be blank",
    "string_too_long": "is longer than the limit of {max_length:,} characters",
}


def describe(error: ValidationError, root: type[Section] | None = None) -> str:
    """The first thing that is wrong. Given the `root` of the file, a misplaced key is told where it belongs."""
    finding: Mapping[str, Any] = error.errors()[0]
    path = [str(part) for part in finding["loc"] if part != "[key]"]
    context = finding.get("ctx", {})
    if finding["type"] == "value_error":
        cause = context["error"]
        path += [cause.key] if isinstance(cause, SettingError) else []
        home = _home_of(cause.key, root) if root and isinstance(cause, UnknownKeyError) else None
        problem = str(cause) if home is None else f"is not a setting here. There is one of that name {home}"
    elif finding["type"] in _PROBLEMS:
        problem = _PROBLEMS[finding["type"]].format(**context)
    elif finding["type"] in _EXPECTED:
        problem = f"must be {_EXPECTED[finding['type']].format(**context)}, not {_brief(finding['input'])}"
    else:
        problem = f"cannot be {_brief(finding['input'])}: {finding['msg']}"
    sentence = f"{'.'.join(path)} {problem}".strip()
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."


def _home_of(key: str, root: type[Section]) -> str | None:
    if key in root.attributes():
        return "at the top of the file, before any [table]"
    homes = [
        name
        for name, field in root.model_fields.items()
        if any(key in section.attributes() for section in sections_in(field.annotation))
    ]
    return f"in {' or '.join(homes)}" if homes else None


def _brief(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"

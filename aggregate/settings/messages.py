"""Turning pydantic's findings into one sentence that names the key and says what would be right."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from epinomics.aggregate.settings.fields import SettingError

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
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "too_short": "a list of at least {min_length}",
    "too_long": "no longer than the limit of {max_length} entries",
    "string_pattern_mismatch": "a name of lower-case letters, digits and underscores",
}


def describe(error: ValidationError) -> str:
    """The first thing that is wrong."""
    finding: Mapping[str, Any] = error.errors()[0]
    path = [str(part) for part in finding["loc"]]
    context = finding.get("ctx", {})
    if finding["type"] == "value_error":
        cause = context["error"]
        path += [cause.key] if isinstance(cause, SettingError) else []
        problem = str(cause)
    elif finding["type"] == "missing":
        problem = "is missing, and has no default"
    elif finding["type"] in _EXPECTED:
        problem = f"must be {_EXPECTED[finding['type']].format(**context)}, not {_brief(finding['input'])}"
    else:
        problem = f"cannot be {_brief(finding['input'])}: {finding['msg']}"
    sentence = f"{'.'.join(path)} {problem}".strip()
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."


def _brief(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"

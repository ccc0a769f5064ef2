"""Users' text, made safe to show."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: object) -> str:
    """Text with its control characters spelled out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def one_line(text: object, most: int) -> str:
    """`plain` text on one line of at most `most` characters. The middle is cut, as names often differ at the end."""
    line = plain(text).replace("\n", "\\n").replace("\t", "\\t")
    tail = most // 3
    return line if len(line) <= most else f"{line[: most - tail - 1]}…{line[len(line) - tail :]}"

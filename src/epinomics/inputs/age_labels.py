"""The ages that one label names, as publishers, programs and spreadsheets write it."""

import math
import re
import unicodedata
from dataclasses import dataclass

from epinomics.inputs import cell_dates
from epinomics.inputs.cells import folded, is_gap

OLDEST = 150

_TOTAL = re.compile(
    r"(?:grand|sub|row|column|col)?(?:total[a-z]*|sums?)|all(?:ages?|agegroups|persons)?|tot|t|somma|summe|999"
    r"|(?:ins)?gesamt|ensemble|tutte(?:leeta)?|todaslasedades|overall|totaal"
)
_UNKNOWN = re.compile(
    r"(?:age|eta)?(?:unk(?:nown)?|not(?:stated|known|reported|specified)|unspecified|non(?:not|indicat|specificat)[ao]"
    r"|ignot[ao]|unbekannt|inconnu|desconocid[ao]|noconsta)(?:age)?"
)
_NUMBER = re.compile(r"(\d{1,3})(?:[.,]0+)?")
_INTERVAL = re.compile(r"([\[(]) ?(-?\d{1,3})(?:\.\d+)? ?[,;] ?(?:(\d{1,3})(?:\.0+)?|\+?(?:inf[a-z]*|∞)?) ?([\])\[])")
_UP_TO = re.compile(r"<=|≤|\b(?:le|up to|fino|hasta|bis|jusqu|(?:and|or) (?:under|younger|less|below))\b")
_UNDER = re.compile(r"<|\b(?:lt|u|under|below|less|younger|meno|menos|menor(?:es)?|moins|unter|sotto)\b|未満")
_OVER = re.compile(
    r"[+>≥]|-$|\b(?:ge|gt|plus|over|above|older|more|up|oltre|piu|mas|mais|mehr|alter|uber|ouder)\b|以上"
)
_NOT_YEARS = re.compile(r"\b(?:months?|mesi|meses|mois|monate?|weeks?|days?)\b")


@dataclass(frozen=True)
class Span:
    """The ages from `first` up to, but without, `end`. That is None for a lone age, and infinite for "80+"."""

    first: int
    end: float | None = None


def is_total(label: str) -> bool:
    """Whether a label stands for all ages together."""
    return bool(_TOTAL.fullmatch(folded(label)))


def is_unknown(label: str) -> bool:
    """Whether a label stands for those whose age is not known."""
    return bool(label) and (is_gap(label) or bool(_UNKNOWN.fullmatch(folded(label))))


def spans_of(label: str) -> list[Span]:
    """What a label may mean: nothing if it names no ages, and several spans if only its neighbours can tell."""
    text = unicodedata.normalize("NFKD", label[:100]).casefold().replace("_", " ")
    text = re.sub("[‐-―−]", "-", re.sub("[\u0300-\u036f]", "", text)).strip()
    spans = _from_date(text) or _from_words(text)
    return [span for span in spans if span.first <= OLDEST and (span.end is None or span.end > span.first)]


def _from_date(text: str) -> list[Span]:
    """A spreadsheet makes 5 September or 9 May of "5-9", and 14 October or October 2014 of "10-14"."""
    pairs = set()
    for date in cell_dates.readings(text).values():
        pairs.add((date.day, date.month))
        if date.day == 1:
            pairs.add((date.month, date.year % 100))
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if len(numbers) == len(words) == 1 and len(numbers[0]) <= 2:
        pairs |= {(int(numbers[0]), date.month) for date in cell_dates.readings(f"1 {words[0]} 2000").values()}
    return [Span(first, last + 1) for first, last in sorted({(min(pair), max(pair)) for pair in pairs})]


def _from_words(text: str) -> list[Span]:
    if number := _NUMBER.fullmatch(text):
        return [Span(int(number[1]))]
    if interval := _INTERVAL.fullmatch(text):
        opening, low, high, closing = interval.groups()
        exact = Span(max(int(low) + (opening == "("), 0), int(high) + (closing == "]") if high else math.inf)
        # R's and pandas' "(0,5]", "(5,10]" cut exact ages, of which the years completed are 0-4, 5-9.
        return [exact, Span(max(int(low), 0), int(high) if high else math.inf)] if opening == "(" else [exact]
    if _NOT_YEARS.search(text) or re.fullmatch(r"-?\d*[.,]\d+|-\d+", text):
        return []
    ages = [int(digits) for digits in re.findall(r"\d+", text)]
    words = re.sub(r"\d+", " 0 ", text).strip()
    if len(ages) == 2:
        return [Span(ages[0], ages[1] + (not _UNDER.search(words) or "<=" in words))]
    if len(ages) != 1:
        return []
    age = ages[0]
    if _UP_TO.search(words):
        return [Span(0, age + 1), Span(0, age)]
    if _UNDER.search(words):
        return [Span(0, age)]
    if _OVER.search(words):  # "over 80" follows 70-79 in one table and 71-80 in another
        strictly = re.match(r"(?:y )?(?:>(?!=)|gt|over|above|older|more|oltre|piu|plus|mas|uber)", words)
        return [Span(first, math.inf) for first in (age, age + 1)[: 1 + bool(strictly)]]
    return [Span(age)]

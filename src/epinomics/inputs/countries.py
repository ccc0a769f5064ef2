"""The countries for which a scenario can be written, and what each publisher calls them."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from importlib.resources import files

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import folded, shown
from epinomics.inputs.regions import known_region


@dataclass(frozen=True)
class Country:
    """A country's names, and where its contact matrices are."""

    code: str  # ISO 3166's, of three letters
    short_code: str  # of two
    names: tuple[str, ...]  # ours first
    contacts: str | None  # the folder of its matrices in epydemix-data

    @property
    def name(self) -> str:
        return self.names[0]

    def is_called(self, label: str) -> bool:
        """Whether a cell names this country, or gives its code of three letters. Those of two mean too many things."""
        return _spelling(label) in self._labels

    @cached_property
    def _labels(self) -> set[str]:
        return set(map(_spelling, (*self.names, self.code)))


@cache
def all_countries() -> tuple[Country, ...]:
    """Every country, in the order of their codes."""
    table = tomllib.loads(files("epinomics.inputs").joinpath("countries.toml").read_text(encoding="utf-8"))
    contacts, countries = table["contacts"], []
    for code, (short_code, *names) in table["names"].items():
        folder = contacts["folders"].get(code, names[0].replace(" ", "_"))
        matrices = f"{folder}/contact_matrices/prem_{2017 if code in contacts['only_2017'] else 2021}"
        countries.append(Country(code, short_code, tuple(names), None if code in contacts["none"] else matrices))
    return tuple(countries)


@cache
def _by_spelling() -> dict[str, Country]:
    return {_spelling(name): one for one in all_countries() for name in (*one.names, one.code, one.short_code)}


def _spelling(name: str) -> str:
    return folded(name.strip().casefold().replace("&", "and").removeprefix("the "))


def known_country(name: str) -> Country | None:
    """The country with that name or ISO code, in any letter case and with or without accents, if there is one."""
    return _by_spelling().get(_spelling(name))


def find_country(name: str) -> Country:
    """As `known_country`, or else an InputError that suggests the nearest."""
    if country := known_country(name):
        return country
    problem = f"{shown(name)} is not one of the {len(all_countries())} countries that the publishers' files cover."
    if region := known_region(name):
        raise InputError(f'{problem} For that Italian region: epinomics new FILE --region "{region.name}"')
    spellings = [spelling for spelling in _by_spelling() if len(spelling) > 2]
    close = get_close_matches(_spelling(name), spellings, n=3, cutoff=0.75)
    close = close or get_close_matches(_spelling(name), spellings, n=1, cutoff=0.5)
    nearest = " or ".join(dict.fromkeys(_by_spelling()[spelling].name for spelling in close))
    raise InputError(f"{problem} {f'Did you mean {nearest}? ' if nearest else ''}Give its English name or ISO code.")

"""Which of a scenario's regions a label in a file stands for."""

from collections.abc import Callable, Sequence

from epinomics.inputs.places import place_key

# From strict to loose, so that "A-1" and "A1" can be two regions, yet "Lombardy" answers to "Lombardia".
_LIKENESSES: tuple[Callable[[str], str], ...] = (str, lambda name: " ".join(name.casefold().split()), place_key)


class RegionLabels:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._spellings: list[dict[str, list[str]]] = [{} for _ in _LIKENESSES]
        for likeness, spellings in zip(_LIKENESSES, self._spellings, strict=True):
            for name in names:
                spellings.setdefault(likeness(name), []).append(name)

    def region_of(self, label: str) -> str | None:
        """The one region with that name in any letter case, spacing or accents, if there is one."""
        for likeness, spellings in zip(_LIKENESSES, self._spellings, strict=True):
            if (key := likeness(label)) and len(found := spellings.get(key, [])) == 1:
                return found[0]
        return None

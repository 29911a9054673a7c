"""Column and layer names, in the many ways that people spell them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

_CURRENCY = re.compile(r"(?<![a-z])([km]?)(?:eur(?:os?)?|usd|gbp|dkk|nok|sek|pln)(?![a-z])")
_SPELLINGS = str.maketrans({"ω": "ohm", "μ": "u", "%": " percent ", "#": " no "})
_FILLERS = {"per", "in", "of"}


@lru_cache(maxsize=4096, typed=True)
def plain(name: object) -> str:
    """A name without its case, accents, punctuation, currency and filler words.

    >>> plain("Cost [k€ per km]"), plain("R (Ω/km)"), plain("Cross-section, mm²")
    ('costkkm', 'rohmkm', 'crosssectionmm2')
    """
    text = unicodedata.normalize("NFKD", re.sub(r"Per(?=[A-Z])", " ", str(name))).casefold()
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    words = re.findall(r"[^\W_]+", _CURRENCY.sub(r"\1", text.translate(_SPELLINGS)))
    return "".join(word for word in words if word not in _FILLERS)


@dataclass(frozen=True)
class Column:
    """A column that a reader wants: our name for it, others' names, and the units it may have.

    ``aliases`` are names without a unit, the likeliest first. ``units`` gives the factor from
    each unit to ours. ``small`` says that values never reach 1,000, which settles "1.234".
    """

    name: str
    aliases: tuple[str, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    small: bool = False

    @cached_property
    def _stems(self) -> list[str]:
        return [plain(name) for name in (self.name, *self.aliases)]

    @cached_property
    def _ranks(self) -> dict[str, int]:
        names = [stem + plain(unit) for stem in self._stems for unit in (*self.units, "")]
        return {name: rank for rank, name in enumerate(dict.fromkeys([self._stems[0], *names]))}

    def matches(self, headings: Iterable[object]) -> list[str]:
        """The headings that may be this column, the likeliest first."""
        found = [str(heading) for heading in headings if plain(heading) in self._ranks]
        return sorted(found, key=lambda name: (self._ranks[plain(name)], name != self.name))

    def factor(self, heading: str) -> float | None:
        """The factor from the unit that a heading states to ours; None if it states none."""
        name = plain(heading)
        if name == plain(self.name):
            return 1.0
        stated = [unit for unit in self.units if name.endswith(plain(unit))]
        for unit in stated:
            if name.removesuffix(plain(unit)) in self._stems:
                return self.units[unit]
        words = re.findall(r"[^\W_]+", heading)
        endings = {plain(" ".join(words[start:])) for start in range(1, len(words))}
        stated = [unit for unit in stated if plain(unit) in endings]
        return self.units[max(stated, key=len)] if stated else None

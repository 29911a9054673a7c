"""The errors that users meet, under one root."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what, where, and how to mend it."""

    message: str
    fix: str = ""
    file: str = ""
    layer: str = ""
    feature: str = ""
    position: tuple[float, float] | None = None  # longitude and latitude, where known

    def __str__(self) -> str:
        places = (
            self.file,
            self.layer and f"layer {self.layer}",
            self.feature and f"feature {self.feature}",
        )
        where = ", ".join(place for place in places if place)
        text = f"{self.message} {self.fix}".strip()
        return f"{where}: {text}" if where else text


class OwfgisError(Exception):
    """The root of every error that owfgis raises on purpose."""

    exit_status = 1


class InputError(OwfgisError):
    """Bad input. ``problems`` holds all that was found."""

    exit_status = 2

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = "".join(f"\n  - {problem}" for problem in self.problems)
        return f"{len(self.problems)} problems in the input:{lines}"


class InfeasibleError(OwfgisError):
    """No design meets the constraints. The message says which of them clash."""

    exit_status = 3


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Suggest the nearest known word, or else list the first of them.

    >>> did_you_mean("topolgy", ["topology", "objective"])
    'Did you mean topology?'
    """
    names = list(known)
    if nearest := get_close_matches(word, names, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Use one of: {', '.join(names[:25])}{', ...' if len(names) > 25 else ''}."


def some(names: Iterable[object], limit: int = 5) -> str:
    """The first few names, and a count of the rest.

    >>> some("ABCD", limit=2)
    'A, B and 2 more'
    """
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest


def first_of(problems: list[Problem], limit: int = 20) -> list[Problem]:
    """Enough problems of one kind to see the pattern, and a count of the rest."""
    if len(problems) <= limit:
        return problems
    rest = f"There are {len(problems) - limit:,} more problems of this kind."
    return [*problems[:limit], Problem(rest, "", problems[0].file, problems[0].layer)]

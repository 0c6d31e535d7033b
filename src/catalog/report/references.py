"""The list of references of a report or a supplement."""

import re
from collections.abc import Iterable


def once(references: Iterable[str]) -> list[str]:
    """In order, and one of those that differ only in punctuation or in how they name the journal.

    >>> once(["Lahr, J. C. (1999). HYPOELLIPSE: a computer program.", "Lahr, J.C. (1999). Hypoellipse, a computer"])
    ['Lahr, J. C. (1999). HYPOELLIPSE: a computer program.']
    """
    found: dict[tuple[str, ...], str] = {}
    for reference in sorted(set(references), key=lambda text: (-len(text), text)):
        words = re.findall(r"\w+", reference.lower())
        year = next((n for n, word in enumerate(words) if word.isdigit()), 0)
        found.setdefault((words[0], *words[year : year + 4]), reference)
    return sorted(found.values())

"""Lines to cards, and cards to the groups that make events, for HYPO71 and its descendants."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

from catalog.formats import rows, text
from catalog.formats.problems import Problems
from catalog.formats.values import BadValueError, shown

Shape = Callable[[str], object]  # true of a line that looks like a certain kind of card

# Month, day, hour and minute as 4I2.
MONTH_TO_MINUTE = r"(?:[ 0][1-9]|1[0-2])(?:[ 0][1-9]|[12]\d|3[01])(?:[ 01][ \d]|2[0-4])[ \d]{2}"

_LINES_TO_JUDGE_SPACING = 200
_CARDS_TO_RECOGNISE = 120
_EMPTY_ROW = re.compile(r"[\s,;]*")
_COMMENT_MARKS = ("C*", "c*", "#", "!", "%", "*")


class Card(NamedTuple):
    number: int
    line: str


@dataclass(slots=True)
class Group:
    """The cards of one event. `end` is the card that closes it, unless that is blank or missing."""

    headers: list[Card] = field(default_factory=list)
    readings: list[Card] = field(default_factory=list)
    end: Card | None = None


class Reading:
    """A context in which a bad value is reported as the fault of one card."""

    def __init__(self, card: Card, problems: Problems, can_skip: bool = True) -> None:
        self._card, self._problems, self._can_skip = card, problems, can_skip

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> bool:
        if not isinstance(error, BadValueError):
            return False
        if not self._can_skip:
            raise self._problems.error(self._card.number, str(error)) from None
        self._problems.bad(self._card.number, str(error))
        return True


def read(path: Path, problems: Problems, fits: Shape) -> Iterator[Card]:
    """Every card, blank ones too, less comments and the titles at the top. A card that `fits` is neither."""
    return _cards(text.lines(path, problems), problems, fits)


def of_head(head: rows.Head, fits: Shape) -> list[str]:
    """The first cards that are not blank."""
    found = _cards(enumerate(head.lines, 1), Problems(Path()), fits)
    return list(islice((line for _, line in found if line), _CARDS_TO_RECOGNISE))


def mostly(lines: Sequence[str], fits: Shape) -> bool:
    return rows.mostly([[line] for line in lines], lambda row: bool(fits(row[0])))


def is_header(line: str) -> bool:
    """Whether a card opens with a date, where a reading has a station and a remark. Hour 0 may be blank.

    >>> is_header("94 320  1112.50"), is_header("1214 P 0 161030")
    (True, False)
    """
    if len(line) > 9 and line[6:8] == "  ":
        return (line[1] + line[3] + line[5] + line[9]).isdigit()
    return len(line) > 7 and (line[1] + line[3] + line[5] + line[7]).isdigit()


def is_end(line: str) -> bool:
    return not line[:4].strip() or line[:4].upper() == "MORE"


def groups(found: Iterable[Card], is_reading: Shape, continues: Shape = lambda line: False) -> Iterator[Group]:
    """A header opens a group, unless it `continues` one, and a card with no station closes it."""
    group = Group()
    for card in found:
        line = card.line
        if is_header(line):
            if (group.headers or group.readings) and not continues(line):
                yield group
                group = Group()
            group.headers.append(card)
        elif not is_end(line) or is_reading("X" + line[1:]) or _is_indented(line, is_reading):
            group.readings.append(card)
        elif group.headers or group.readings:
            group.end = card if line else None
            yield group
            group = Group()
    if group.headers or group.readings:
        yield group


def _is_indented(line: str, is_reading: Shape) -> bool:
    bare = line.lstrip()
    return bare[:1].isalpha() and bool(is_reading(bare))


def _cards(lines: Iterable[tuple[int, str]], problems: Problems, fits: Shape) -> Iterator[Card]:
    has_begun = False
    for card in single_spaced(lines):
        number, line = card
        if line and (not has_begun or line.startswith(_COMMENT_MARKS)):
            if fits(line):
                has_begun = True
            elif line.startswith(_COMMENT_MARKS):
                problems.warn(number, "skipped as a comment", shown(line))
                continue
            elif (fields := rows.split(line)) and rows.is_title(fields):
                problems.warn(number, "skipped as a title", shown(line.strip()))
                continue
            else:
                has_begun = True
        yield card


def _trimmed(line: str) -> str:
    return "" if _EMPTY_ROW.fullmatch(line) else line.rstrip()


def single_spaced(lines: Iterable[tuple[int, str]]) -> Iterator[Card]:
    """A blank card has a meaning, except for the one that follows every line of a double-spaced file."""
    found = (Card(number, _trimmed(line)) for number, line in lines)
    start = list(islice(found, _LINES_TO_JUDGE_SPACING))
    filled = [card.number for card in start if card.line]
    whole = chain(start, found)
    if len(filled) < 2 or any(below - above == 1 for above, below in pairwise(filled)):
        return whole
    return (card for above, card in pairwise(chain([Card(0, "")], whole)) if card.line or not above.line)

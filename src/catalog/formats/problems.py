"""What went wrong, or looked odd, while one file was read."""

from dataclasses import dataclass
from pathlib import Path

from catalog.errors import InputError
from catalog.formats.hints import Hints


class IncompleteError(InputError):
    """A sound file that cannot be used by itself, such as a model of one wave."""


@dataclass(slots=True)
class _Oddity:
    first_line: int
    example: str
    count: int = 1


class Problems:
    """Readers report here, and the caller decides whether an unreadable line ends the reading."""

    def __init__(self, path: Path, skip_bad: bool = False, hints: Hints | None = None) -> None:
        """`path` is how messages name the file, which for a member of an archive is not where it is read from."""
        self.hints = hints or Hints()
        self.path = path
        self.skip_bad = skip_bad
        self.skipped: list[str] = []
        self._oddities: dict[str, _Oddity] = {}
        self._notes: list[str] = []

    def error(self, line_number: int | None, message: str) -> InputError:
        """The error to raise for damage that cannot be skipped."""
        place = f"{self.path}, line {line_number}" if line_number else str(self.path)
        return InputError(f"{place}: {message}")

    def incomplete(self, line_number: int | None, message: str) -> IncompleteError:
        return IncompleteError(str(self.error(line_number, message)))

    def bad(self, line_number: int, message: str) -> None:
        """An unreadable line: an error, or an entry in `skipped` under `skip_bad`."""
        error = self.error(line_number, message)
        if not self.skip_bad:
            raise error from None
        self.skipped.append(str(error))

    def warn(self, line_number: int, message: str, example: str = "") -> None:
        """Count one oddity. The message names its kind; whatever varies belongs in the example."""
        if oddity := self._oddities.get(message):
            oddity.count += 1
        else:
            self._oddities[message] = _Oddity(line_number, example)

    def note(self, message: str) -> None:
        """A warning about the file as a whole."""
        if message not in self._notes:
            self._notes.append(message)

    def warnings(self) -> list[str]:
        """One message for each kind of oddity.

        >>> problems = Problems(Path("phase.dat"))
        >>> problems.warn(3, "travel time below zero, kept", "-0.2")
        >>> problems.warn(9, "travel time below zero, kept", "-0.4")
        >>> problems.warnings()
        ['phase.dat: travel time below zero, kept (2 times, first on line 3: -0.2)']
        """
        counted = []
        for message, oddity in self._oddities.items():
            how_often = "once," if oddity.count == 1 else f"{oddity.count:,} times, first"
            example = f": {oddity.example}" if oddity.example else ""
            counted.append(f"{message} ({how_often} on line {oddity.first_line}{example})")
        return [f"{self.path}: {message}" for message in counted + self._notes]


def one_line(message: object) -> str:
    """A library's message, made short and printable."""
    return "".join(filter(str.isprintable, " ".join(str(message).split())))[:200]

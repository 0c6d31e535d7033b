"""`--plot FILE`: checking the name before any work, and writing the figure after it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from catalog.errors import require
from catalog.formats.output import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plot = str | os.PathLike[str] | None


def check(plot: Plot, setting: str = "plot") -> None:
    if plot is not None:
        path = Path(plot)
        require(setting, _kind(path) in ("png", "pdf", "svg"), str(path), "a name that ends in .png, .pdf or .svg")
        require(setting, path.parent.is_dir() and not path.is_dir(), str(path), "a file in a folder that exists")


def save(figure: "Figure", plot: str | os.PathLike[str]) -> None:
    from catalog.report.figure import rendered

    write_bytes(Path(plot), rendered(figure, _kind(Path(plot))))


def _kind(path: Path) -> str:
    return path.suffix[1:].lower()

"""What a command has committed so far, so that its failure can say what is stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Commits:
    """Each is the number of a run, or None for an upgrade."""

    done: list[int | None] = field(default_factory=list)
    under_way: list[int | None] = field(default_factory=list)  # at most one

    def told(self) -> str:
        """
        >>> Commits([4]).told(), Commits([4, 5, 7]).told(), Commits().told()
        ('Run 4 is stored.', '3 runs are stored, up to run 7.', '')
        """
        if len(self.done) > 1:
            return f"{len(self.done):,} runs are stored, up to run {self.done[-1]}."
        return "".join(f"Run {run_id} is stored." if run_id else "The schema is up to date." for run_id in self.done)


watched: ContextVar[Commits] = ContextVar("watched")


@contextmanager
def noted(run_id: int | None) -> Iterator[None]:
    """Around a commit. One that Ctrl-C cuts short stays under way, as it may have happened."""
    commits = watched.get(Commits())
    commits.under_way = [run_id]
    try:
        yield
    except Exception:
        commits.under_way = []
        raise
    commits.done.append(run_id)
    commits.under_way = []

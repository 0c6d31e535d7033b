"""What reports and supplements say of reviews."""

from catalog.report.figure import Plate
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows.messages import counted


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """Decisions have no figure."""
    return []


def methods(run: runs.Run) -> tuple[str, list[str]]:
    done = [
        f"{counted(count, subject)} {decision}"
        for subject in ("event", "pick")
        for decision in ("accepted", "rejected", "restored")
        if (count := run.summary[f"{subject}s_{decision}"])
    ]
    if count := run.summary["new_picks"]:
        done.append(f"{counted(count, 'manual pick')} added")
    return f"A review left {', '.join(done)}.", []

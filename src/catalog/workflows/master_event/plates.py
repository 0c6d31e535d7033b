"""A master-event relocation as reports and supplements show it."""

from collections import defaultdict

import numpy as np

from catalog.report.figure import Plate
from catalog.report.master_event import stability
from catalog.store import events, runs, versions
from catalog.store.session import Session
from catalog.workflows.geometry.plates import SCARFI
from catalog.workflows.messages import counted


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """The tests of stability, if the run that made the version did any."""
    summary, wanted = runs.get(session, version.run_id).summary, set(events.names(session, event_ids))
    sigmas_km = defaultdict(list)
    for row in summary.get("monte_carlo", ()):
        if row["event"] in wanted:
            sigmas_km[row["amplitude_ms"]].append([row[f"sigma_{axis}_km"] for axis in ("east", "north", "depth")])
    exchanged = [row for row in summary.get("exchange", ()) if row["event"] in wanted]
    shifts_km = np.array([[row[f"{axis}_km"] for axis in ("east", "north", "depth")] for row in exchanged])
    if not sigmas_km and not exchanged:
        return []
    tests = ["when the differential times are perturbed at random"] * bool(sigmas_km)
    tests += ["when another event of the family is the master"] * bool(exchanged)
    figure = stability({ms: np.array(rows) for ms, rows in sigmas_km.items()}, shifts_km)
    caption = f"How far the relative locations move {', and '.join(tests)}."
    return [Plate("master-event-stability", "Stability of the relative locations", caption, figure, (version.run_id,))]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    settings, summary, tests = run.settings, run.summary, run.settings["stability"]
    masters = [master["master"] for master in summary["masters"] if master["relocated"]]
    against = f"the master event {masters[0]}" if len(masters) == 1 else f"the master events of {len(masters)} families"
    used = ((summary["correlations_used"], "correlation time"), (summary["pick_differences_used"], "pick difference"))
    sentences = [
        f"{counted(summary['relocated'] - len(masters), 'event')} of version {summary['parent']} were each "
        f"located relative to {against} by singular value decomposition (Scarfì et al., 2003), from "
        f"{' and '.join(counted(count, noun) for count, noun in used if count)} of {' and '.join(settings['phases'])} "
        f"waves, with rays traced in the model “{summary['model']}”" + " and depths held fixed" * settings["fix_depth"],
        f"Residuals beyond {settings['reject_sigma']:g} standard deviations were rejected, and the errors are scaled "
        "by those that remain",
    ]
    if tests["monte_carlo_ms"]:
        amplitudes = ", ".join(f"±{ms:g}" for ms in tests["monte_carlo_ms"])
        sentences.append(f"The times were perturbed uniformly within {amplitudes} ms in {tests['trials']:,} trials")
    if summary["exchange"]:
        sentences.append("The relocation was repeated with a second master, to test its stability")
    return ". ".join(sentences) + ".", [SCARFI]

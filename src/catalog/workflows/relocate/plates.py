"""A relocation's convergence and method, for reports and supplements."""

from typing import Any

from catalog.report import convergence
from catalog.report.figure import Plate
from catalog.science.relocation import stopping
from catalog.store import runs, versions
from catalog.store.session import Session

WALDHAUSER_ELLSWORTH = (
    "Waldhauser, F. and Ellsworth, W. L. (2000). A double-difference earthquake location algorithm: method and "
    "application to the Northern Hayward Fault, California. Bulletin of the Seismological Society of America 90, "
    "1353-1368."
)
_ENDINGS = {
    stopping.SMALL_STEPS: "when every correction was under a tenth of its standard deviation",
    stopping.OSCILLATION: "when the RMS residual only swung within 1 %",
    stopping.MISFIT_FLOOR: "when the RMS residual fell below the set floor",
    stopping.MAX_ITERATIONS: "at the set limit",
}


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    run = runs.get(session, version.run_id)
    if run.command != "relocate" or len(run.summary.get("iterations", ())) < 2:
        return []
    events = "new events" if run.settings.get("only_new") else "events"
    caption = (
        f"The relocation of {run.summary['relocated']:,} {events} that made version {version.name}. (a) Unweighted "
        "RMS of the double differences kept, (b) their share of all, and (c) the median move of an event. "
        f"Iteration 0 is the start. {_ending(run.summary)}"
    )
    figure = convergence.draw(run.summary["iterations"])
    return [Plate("relocation-convergence", "Convergence of the relocation", caption, figure, (run.run,))]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    given, summary = run.settings, run.summary
    counts = {"cross-correlation": summary["correlations_used"], "pick": summary["pick_differences_used"]}
    data = " and ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    model = f"the velocity model “{given['model']}”" if given["model"] else "the control file's velocity model"
    sentences = [
        f"Of the {summary['events']:,} events of version {given['start']}, {summary['relocated']:,} were relocated by "
        f"the double-difference method (Waldhauser and Ellsworth, 2000), from {data} differential times in {model}."
    ]
    if given.get("only_new"):
        sentences = [
            f"Of {summary['events']:,} new events, {summary['relocated']:,} were relocated by the double-difference "
            f"method (Waldhauser and Ellsworth, 2000) against the fixed hypocentres of version {given['start']}, from "
            f"{data} differential times in {model}."
        ]
    if given["study"]:
        sentences.append("Pairing, weighting and damping followed the study's hypoDD control files.")
    else:
        sentences.append(
            "Residuals were weighted as Student's t, with scales fitted anew at each iteration, and rejected beyond "
            f"{given['reject_sigma']:g} standard deviations."
        )
        if given["master"] is None and not given.get("only_new"):
            sentences.append("Each cluster was held at its starting centroid.")
    if given["master"] is not None:
        at = given["master_at"]
        place = f"latitude {at[0]:g}°, longitude {at[1]:g}°" if at else "its starting place"
        place += f" and {at[2]:g} km depth" if at and not given["fix_depth"] else ""
        sentences.append(f"The master event {given['master']} anchored its cluster, at {place}.")
    if given["fix_depth"]:
        sentences.append("Depths were held fixed.")
    return " ".join([*sentences, _ending(summary), *_errors(given)]), [WALDHAUSER_ELLSWORTH]


def _errors(given: dict[str, Any]) -> list[str]:
    if "bootstrap" not in given:
        return ["Relative errors follow from the scatter of each event's residuals, with its neighbours held still."]
    source = "the residuals, scaled at random station by station and carried through the linearised equations"
    if given["bootstrap"]:
        source = f"{given['bootstrap']:,} solutions for stations drawn with replacement"
    percent = given["velocity_error_percent"]
    model = f"an error of {percent:g} % in each layer's velocities" if percent else "no error of the layers' velocities"
    return [
        f"Relative errors are those against an event's ten nearest neighbours. They are from {source}, and allow for "
        f"{model}. Absolute errors add what the event's own picks leave open."
    ]


def _ending(summary: dict[str, Any]) -> str:
    why = _ENDINGS.get(summary["stopped_by"], "with the control file's schedule")
    return f"The solution ended after iteration {summary['iterations'][-1]['iteration']}, {why}."

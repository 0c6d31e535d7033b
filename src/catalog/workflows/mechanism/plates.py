"""Mechanisms as reports and supplements show them."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.figure import Figure

from catalog.records import Mechanism
from catalog.report.figure import Plate
from catalog.report.mechanism import MAX_BALLS, Ball, beach_balls
from catalog.science.mechanism.double_couple import Plane
from catalog.science.mechanism.search import Polarities
from catalog.store import arrays, mechanisms, runs, versions
from catalog.store.session import Session
from catalog.workflows.mechanism import job
from catalog.workflows.mechanism.again import gather_again
from catalog.workflows.messages import counted

_CAPTION = (
    "Lower hemisphere in equal area, with the compressional quadrants shaded. Above each are strike, dip and rake, the "
    "rotation within which the true mechanism lies at 68 %, and the grade, where these are known."
)
_FPFIT = (
    "Reasenberg, P. and Oppenheimer, D. (1985). FPFIT, FPPLOT and FPPAGE: Fortran computer programs for calculating "
    "and displaying earthquake fault-plane solutions. U.S. Geological Survey Open-File Report 85-739."
)
_KAGAN = "Kagan, Y. Y. (1991). 3-D rotation of double-couple earthquake sources. Geophys. J. Int. 106, 709-716."


def figure(solved: Sequence[job.Solved]) -> Figure:
    return beach_balls(
        [_ball(one.solutions[0].event, list(map(job.as_record, one.solutions)), one.polarities) for one in solved]
    )


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """The events' current solutions. Mechanisms are not tied to the version that is shown."""
    names = {row["event_id"]: row["name"] for row in arrays.events(session, None, event_ids, runs.latest(session))}
    singles: dict[tuple[int, int], list[Mechanism]] = defaultdict(list)  # by run and event
    composites: dict[tuple[int, int], list[Mechanism]] = defaultdict(list)  # by run and best solution
    best_composite: dict[int, int] = {}
    for event_id, mechanism_id, run_id, found in mechanisms.current(session, event_ids):
        if found.event_count == 1:
            singles[run_id, event_id].append(found)
        elif found not in (known := composites[run_id, best_composite.setdefault(event_id, mechanism_id)]):
            known.append(found)
    return [
        *_plate(session, "mechanisms", "Fault-plane solutions", singles, names),
        *_plate(session, "composite-mechanisms", "Composite fault-plane solutions", composites, None),
    ]


def methods(run: runs.Run) -> tuple[str, list[str]]:
    settings, summary = run.settings, run.summary
    events, polarities = counted(summary["events"], "event"), f"{summary['polarities']:,} P first motions"
    if settings["composite"]:
        text = f"A composite fault-plane solution was determined from {polarities} of {events}"
    else:
        text = f"Fault-plane solutions were determined from {polarities} for {events}"
        text += f" with at least {settings['min_polarities']} polarities each"
    if settings["max_distance_km"]:
        text += f", at stations within {settings['max_distance_km']:g} km"
    rays = "that were supplied with them" if summary["version"] is None else f"of version {summary['version']}"
    text += f", with the take-off angles and azimuths {rays}. "
    if summary["reversed"]:
        text += f"Corrections for reversed stations turned over {summary['reversed']:,} of the polarities. "
    rates = ", ".join(f"{rate:g}" for rate in settings["error_rates"])
    text += (
        f"Double couples were searched on an even grid of {settings['grid_deg']:g} degrees. Polarities of weight "
        f"codes 0 and up were taken to be wrong at rates of {rates}, and ray directions to be uncertain by "
        f"{settings['angle_error_deg']:g} degrees. Each solution is the mean of a mode of the resulting probability, "
        "and its uncertainty the rotation angle (Kagan, 1991) that holds 68 % of that probability. Misfit and station "
        "distribution ratio are those of Reasenberg and Oppenheimer (1985)."
    )
    return text, [_KAGAN, _FPFIT]


def _plate(
    session: Session, stem: str, title: str, sets: dict[tuple[int, int], list[Mechanism]], names: dict[int, str] | None
) -> list[Plate]:
    """`sets` is by run and event, or for composites, which have no `names`, by run and best solution."""
    keys = set(sorted(sets, key=lambda key: sets[key][0].uncertainty_deg or 180)[:MAX_BALLS])
    balls = [
        _ball(names[key] if names else None, found, _polarities(session, run_id, key if names else None))
        for (run_id, key), found in sets.items()
        if (run_id, key) in keys
    ]
    note = f" These are the {len(keys)} best constrained of {len(sets):,}." * (len(keys) < len(sets))
    shown = tuple(sorted({run_id for run_id, _ in keys}))
    return [Plate(stem, title, _CAPTION + note, beach_balls(balls), shown)] if balls else []


def _ball(event: str | None, found: Sequence[Mechanism], polarities: Polarities | None) -> Ball:
    name = f"{found[0].event_count:,} events" if event is None else event
    planes = [Plane(one.strike_deg, one.dip_deg, one.rake_deg) for one in found]
    return Ball(name, planes, found[0].uncertainty_deg, found[0].quality, polarities)


def _polarities(session: Session, run_id: int, event_id: int | None) -> Polarities | None:
    """Of one event or of the run's composite. An ingested solution comes with none."""
    run = runs.get(session, run_id)
    if run.command != "mechanism":
        return None
    event_ids = runs.inputs(session, run_id, "event") if event_id is None else [event_id]
    return gather_again(session, run, event_ids).polarities

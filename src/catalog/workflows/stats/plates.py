"""`stats` in reports and supplements."""

from contextlib import suppress

from catalog.errors import CatalogError
from catalog.report.figure import Plate
from catalog.science.statistics.settings import StatsSettings
from catalog.store import runs, versions
from catalog.store.session import Session
from catalog.workflows import population
from catalog.workflows.messages import counted
from catalog.workflows.stats.again import repeated
from catalog.workflows.stats.description import describe
from catalog.workflows.stats.job import DECLUSTERED

_RICHTER = "Richter, C. F. (1958). Elementary Seismology. W. H. Freeman, San Francisco."
_GARDNER_KNOPOFF = (
    "Gardner, J. K. and Knopoff, L. (1974). Is the sequence of earthquakes in Southern California, with aftershocks "
    "removed, Poissonian? Bull. Seismol. Soc. Am. 64, 1363-1367."
)
_UHRHAMMER = (
    "Uhrhammer, R. A. (1986). Characteristics of northern and central California seismicity. Earthquake Notes 57, 21."
)


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    """With the settings of the latest run if that took all of these events, else with the defaults."""
    found = []
    with suppress(CatalogError):
        whole = population.given(session, version, event_ids)
        run, is_whole = population.latest_run(session, "stats", whole, event_ids)
        shown = (run.run,) if run and is_whole else ()
        description = repeated(session, run) if run and shown else describe(whole, StatsSettings(), DECLUSTERED)
        result = description.result
        if result.duration_days:
            caption = f"Events per {result.interval} and their cumulative number ({result.events:,} in all)."
            if result.energy_j:
                marked = f", with {counted(len(result.swarms), 'swarm')} marked," if result.swarms else ""
                caption += (
                    f" Below, their magnitudes{marked} and the radiated energy by Richter's formula, "
                    f"{result.energy_j:.2g} J in all."
                )
            found.append(Plate("activity", "Activity in time", caption, description.figure(in_depth=False), shown))
        if result.d95_km is not None:
            caption = (
                f"The {result.n_depths:,} depths that were not fixed. The seismogenic layer holds the middle 90 % of "
                f"them, from {result.d5_km:.1f} km to D95 = {result.d95_km:.1f} ± {result.d95_error_km:.1f} km."
            )
            figure = description.figure(in_time=False)
            found.append(Plate("seismogenic-layer", "Seismogenic layer", caption, figure, shown))
    return found


def methods(run: runs.Run) -> tuple[str, list[str]]:
    settings, result = run.settings, run.summary
    sentences, references = [f"The statistics rest on {counted(result['events'], 'event')}."], []
    if result["energy_j"]:
        sentences.append("Radiated energy follows log10 E = 9.9 + 1.9 ML - 0.024 ML², in ergs (Richter, 1958).")
        references.append(_RICHTER)
    if result["d95_km"] is not None:
        sentences.append(
            f"The seismogenic layer lies between the 5th and 95th percentiles of {result['n_depths']:,} depths that "
            f"were not fixed, {result['d5_km']:.1f} and {result['d95_km']:.1f} km."
        )
    if result["swarm_days"]:
        sentences.append(
            f"Swarms are groups of at least {settings['swarm_min_events']} events, linked within "
            f"{result['swarm_km']:g} km and {result['swarm_days']:.3g} days where the rate significantly exceeds "
            f"the long-term rate at that place; the search found {len(result['swarms']):,}."
        )
    if declustered := result["declustering"]:
        is_uhrhammer = declustered["window"] == "uhrhammer"
        sentences.append(
            f"Declustering after Gardner and Knopoff (1974){', with the windows of Uhrhammer (1986),' * is_uhrhammer} "
            f"left {counted(declustered['kept'], 'event')}."
        )
        references += [_GARDNER_KNOPOFF, *[_UHRHAMMER] * is_uhrhammer]
    return " ".join(sentences), references

"""What a detection found, in time and by S-P time."""

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from catalog.report.figure import BLUE, GREEN, GREY, ORANGE, drawing

_MOST_AS_VECTORS = 5000


def timeline(
    time_us: np.ndarray, s_minus_p_s: np.ndarray, stations: np.ndarray, outcome: np.ndarray, limit_s: float | None
) -> Figure:
    """`outcome` is `new`, `known` or `distant`."""
    outcome = outcome.astype(str)
    kinds = [
        ("three or more stations", (outcome == "new") & (stations >= 3), BLUE, "o"),
        ("one or two stations", (outcome == "new") & (stations < 3), ORANGE, "^"),
        ("in a bulletin", outcome == "known", GREEN, "s"),
        ("distant", outcome == "distant", GREY, "x"),
    ]
    with drawing(3.4) as figure:
        axes, side = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
        axes.set(xlabel="Time, UTC", ylabel="S-P at the first station, s")
        side.set(xlabel="Events")
        if not (kinds := [kind for kind in kinds if kind[1].any()]):
            axes.text(0.5, 0.5, "No event was detected", transform=axes.transAxes, ha="center")
            axes.set(xticks=[])
            return figure
        time, is_crowded = time_us.astype("datetime64[us]"), len(time_us) > _MOST_AS_VECTORS
        for name, chosen, colour, marker in kinds:
            style = {"color": colour, "marker": marker, "markersize": 1 if is_crowded else 3, "rasterized": is_crowded}
            axes.plot(time[chosen], s_minus_p_s[chosen], linestyle="", label=f"{name} ({chosen.sum():,})", **style)
        if np.ptp(time_us) < 60e6:
            axes.set_xlim(time.min() - np.timedelta64(1, "m"), time.max() + np.timedelta64(1, "m"))
        top_s = 1.1 * s_minus_p_s.max()
        counted = [s_minus_p_s[kind[1]] for kind in kinds]
        side.hist(
            counted, np.linspace(0, top_s, 41), stacked=True, orientation="horizontal", color=[k[2] for k in kinds]
        )
        side.xaxis.get_major_locator().set_params(integer=True)
        if limit_s is not None and limit_s < top_s:
            axes.axhline(limit_s, color=GREY, linestyle="--", linewidth=0.8, label="S-P limit")
        axes.set_ylim(0, top_s)
        locator = axes.xaxis.get_major_locator()
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        figure.legend(loc="outside upper center", ncols=3)
    return figure

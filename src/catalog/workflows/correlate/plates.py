"""What reports and supplements show and say of waveform correlation."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catalog.errors import CatalogError
from catalog.report.correlation import summary_figure
from catalog.report.figure import Plate
from catalog.science.pair_keys import pair_keys
from catalog.store import correlations, runs, versions
from catalog.store.session import Session
from catalog.workflows.correlate.again import request_of
from catalog.workflows.correlate.history import positions
from catalog.workflows.correlate.pair import best_figure
from catalog.workflows.correlate.plan import Plan
from catalog.workflows.messages import log

_PAIR_ROWS = 5
_CONSOLE = (
    "Console, R., and A. Giuntini (2006). An algorithm for double difference joint hypocenter determination: "
    "application to the 2002 Molise (Central Italy) earthquake sequence. Annals of Geophysics."
)
_FREMONT = (
    "Frémont, M.-J., and S. D. Malone (1987). High precision relative locations of earthquakes at Mount St. Helens, "
    "Washington. Journal of Geophysical Research 92, 10223-10236."
)


def plates(session: Session, version: versions.Version, event_ids: list[int]) -> list[Plate]:
    as_of = runs.latest(session)
    pairs = correlations.pairs(session, event_ids, list(correlations.recipes(session, as_of)))
    times, refusals = (
        correlations.times(session, pairs["id"].tolist(), as_of),
        correlations.refusals(session, pairs["id"].tolist()),
    )
    if not len(times):
        return []
    # Of a measurement that was repeated, the last counts.
    pair_id, stream_id, wave = (np.concatenate([times[n], refusals[n]]) for n in ("pair_id", "stream_id", "wave"))
    pair = np.unique(pair_keys(pairs["event1_id"], pairs["event2_id"]), return_inverse=True)[1]
    keys = 2 * (pair[pairs["id"].searchsorted(pair_id)] * (stream_id.max() + 1) + stream_id) + wave
    is_last = pair_id == np.sort(pair_id)[positions(keys[np.argsort(pair_id, kind="stable")], keys)]
    times, refusals = times[is_last[: len(times)]], refusals[is_last[len(times) :]]
    coefficients = {phase: times["coefficient"][times["wave"] == n] for n, phase in enumerate("PS")}
    run_ids = tuple(np.unique(pairs["run_id"]).tolist())
    figure = summary_figure(coefficients, dict(Counter(refusals["reason"].tolist()).most_common()))
    caption = (
        f"Correlation coefficients of the {len(times):,} differential times measured on waveforms, "
        f"and the reasons for which {len(refusals):,} other measurements were refused."
    )
    found = [Plate("correlation", "Waveform correlation", caption, figure, run_ids)]
    try:
        request = request_of(session, runs.get(session, run_ids[-1]))
    except CatalogError as error:
        log.warning(f"The figure of a correlated pair is left out. {error}")
        return found
    with suppress(CatalogError):  # the waveforms need not be at hand
        plan = Plan(session, replace(request, event_ids=event_ids, as_of=as_of), [], {})
        if example := best_figure(session, plan, as_of, _PAIR_ROWS):
            caption = (
                "The best-correlated pair of events: filtered waveforms, aligned, with the correlated window shaded; "
                "the coefficient at each lag; and the coherency, with the pass band shaded."
            )
            found.append(Plate("correlation-pair", "A correlated pair", caption, example, run_ids[-1:]))
    if len(found) == 1:
        log.warning(
            "The figure of a correlated pair is left out. It needs waveform files: see `catalog waveforms check`."
        )
    return found


def methods(run: runs.Run) -> tuple[str, list[str]]:
    given, summary = run.settings, run.summary
    partners = "all others"
    if not given["all_pairs"]:
        partners = f"its {given['neighbours']} nearest neighbours within {given['max_separation_km']:g} km"
    level = "the transverse component" if given["s_component"] == "sh" else "both horizontals together"
    waves = {"P": "P on the vertical component", "S": f"S on {level}"}
    text = (
        f"Differential times were measured by correlating the waveforms of each event with those of {partners}, "
        f"{' and '.join(waves[phase] for phase in given['phases'])}, around picks"
        f"{' or, where there were none, predicted arrivals that rose above the noise' if given['model'] else ''}. "
    )
    cuts: dict[tuple[float, ...], dict[str, list[float]]] = {}
    for cut in given["by_rate"]:
        key = ("PS".index(cut["phase"]), *cut["band_hz"], *cut["window_s"], cut["max_lag_s"])
        cuts.setdefault(key, {"rates": []})["rates"].append(cut["sample_rate_hz"])
    for (wave, low_hz, high_hz, before_s, after_s, lag_s), own in sorted(cuts.items()):
        text += (
            f"At {', '.join(f'{hz:g}' for hz in own['rates'])} samples a second, {'PS'[int(wave)]} was filtered to "
            f"{low_hz:g}-{high_hz:g} Hz and cut from {before_s:g} s before to {after_s:g} s after the arrival, with "
            f"lags up to {lag_s:g} s. "
        )
    text += "The delay is the interpolated peak of the Pearson coefficient (Console and Giuntini, 2006)"
    if is_spectral := given["method"] == "cross-spectral":
        text += (
            ", refined by the coherency-weighted slope of the cross-spectral phase in four shifted windows "
            "(Frémont and Malone, 1987)"
        )
    text += (
        f". Times were kept if the coefficient reached {given['min_coefficient']:g} in size, beat any rival peak by "
        f"{given['min_peak_margin']:g}, and closed around most triplets of events: {summary['times']:,} of "
        f"{summary['measured']:,} measurements."
    )
    return text, [_CONSOLE, _FREMONT][: 1 + is_spectral]

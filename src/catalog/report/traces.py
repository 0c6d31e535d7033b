"""Traces with their picks and predicted arrivals: one event in full, or a contact sheet of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoMinorLocator

from catalog import times
from catalog.report.figure import GREEN, GREY, PURPLE, WAVE_COLOURS, drawing
from catalog.science.segment import Segment

_WIDTH_IN = 10.0
_SHEET_COLUMNS = 3
_STATE_COLOURS = {"accepted": GREEN, "rejected": PURPLE}
_ARROWS = {1: " ↑", -1: " ↓", None: ""}
Band = tuple[float, float] | None


@dataclass(frozen=True)
class Mark:
    wave: str
    time_us: int
    label: str | None = None
    pick: int | None = None
    error_s: float | None = None
    polarity: int | None = None
    is_used: bool = True


@dataclass(frozen=True)
class Trace:
    channel: str
    segments: list[Segment]


@dataclass(frozen=True)
class Lane:
    station: str
    distance_km: float | None
    traces: list[Trace]
    picks: list[Mark]
    predicted: list[Mark]


@dataclass(frozen=True)
class Gather:
    event: str
    state: str
    facts: str
    start_us: int
    end_us: int
    lanes: list[Lane]


def event_traces(gathers: Sequence[Gather], band_hz: Band) -> Figure:
    (gather,) = gathers
    rows = sum(max(len(lane.traces), 1) + 0.4 for lane in gather.lanes)
    with drawing(1.3 + rows * float(np.clip(8 / rows, 0.24, 1.0)), _WIDTH_IN) as figure:
        axes = figure.subplots()
        _gather(axes, gather, is_detailed=True)
        axes.set_title(f"{gather.event} ({gather.state}): {gather.facts}", loc="left")
        _legend(figure, band_hz)
    return figure


def contact_sheet(gathers: Sequence[Gather], band_hz: Band) -> Figure:
    columns = min(_SHEET_COLUMNS, len(gathers))
    rows, lanes = math.ceil(len(gathers) / columns), max(len(gather.lanes) for gather in gathers)
    with drawing(0.4 + rows * (0.9 + 0.27 * max(lanes, 3)), 1.2 * _WIDTH_IN) as figure:
        for number, gather in enumerate(gathers, 1):
            axes = figure.add_subplot(rows, columns, number)
            _gather(axes, gather, is_detailed=False)
            colour = _STATE_COLOURS.get(gather.state, "black")
            axes.set_title(
                f"{gather.event[:40]} ({gather.state})\n{gather.facts}", loc="left", fontsize=8, color=colour
            )
        _legend(figure, band_hz)
    return figure


def _gather(axes: Axes, gather: Gather, *, is_detailed: bool) -> None:
    """Time counts from a whole minute, so that the axis reads as the seconds of a re-pick."""
    zero_us = gather.start_us - gather.start_us % (60 * times.MICROSECONDS)
    top, middles, names = 0.0, [], []
    for lane in gather.lanes:
        bottom = top + max(len(lane.traces), 1)
        for row, trace in enumerate(lane.traces):
            _trace(axes, trace, zero_us, top + row + 0.5)
            if is_detailed:
                place = {"transform": axes.get_yaxis_transform(), "va": "center"}
                axes.text(1.004, top + row + 0.5, trace.channel, fontsize=7, color=GREY, **place)  # type: ignore[arg-type]
        if not lane.traces:
            axes.axhline(top + 0.5, color=GREY, linewidth=0.3)
        _marks(axes, lane, zero_us, top, bottom, is_detailed)
        middles.append((top + bottom) / 2)
        joint = "\n" if is_detailed and len(lane.traces) > 1 else "  "
        names.append(lane.station + ("" if lane.distance_km is None else f"{joint}{lane.distance_km:.1f} km"))
        top = bottom + (0.4 if is_detailed else 0.1)
    size = 8 if is_detailed else 7
    axes.set_yticks(middles, names, fontsize=size)
    axes.set_ylim(max(top, 1 if is_detailed else 3), -0.4 if is_detailed else -0.1)
    axes.set_xlim((gather.start_us - zero_us) / times.MICROSECONDS, (gather.end_us - zero_us) / times.MICROSECONDS)
    axes.set_xlabel(f"Seconds after {times.to_iso(zero_us)[:16].replace('T', ' ')} UTC", fontsize=size)
    axes.tick_params(left=False, labelsize=size)
    axes.spines["left"].set_visible(False)
    if is_detailed:
        axes.xaxis.set_minor_locator(AutoMinorLocator(10))
        axes.grid(axis="x", color="0.9", linewidth=0.5)


def _trace(axes: Axes, trace: Trace, zero_us: int, level: float) -> None:
    """Scaled to its own peak, with up upward."""
    samples = np.concatenate([segment.samples for segment in trace.segments])
    samples = samples[np.isfinite(samples)]
    centre = np.median(samples) if len(samples) else 0.0
    peak = np.abs(samples - centre).max(initial=0) or 1.0
    for segment in trace.segments:
        time_s = (segment.start_us - zero_us) / times.MICROSECONDS + np.arange(
            len(segment.samples)
        ) / segment.sample_rate_hz
        axes.plot(time_s, level - 0.52 * (segment.samples - centre) / peak, color="0.15", linewidth=0.45)


def _marks(axes: Axes, lane: Lane, zero_us: int, top: float, bottom: float, is_detailed: bool) -> None:
    for mark in lane.predicted:
        time_s = (mark.time_us - zero_us) / times.MICROSECONDS
        axes.plot([time_s] * 2, [top, bottom], "--", color=WAVE_COLOURS[mark.wave], linewidth=0.8)
    for mark in lane.picks:
        time_s, colour = (
            (mark.time_us - zero_us) / times.MICROSECONDS,
            WAVE_COLOURS[mark.wave] if mark.is_used else GREY,
        )
        axes.plot([time_s] * 2, [top, bottom], color=colour, linewidth=1.1)
        if mark.error_s:
            axes.fill_betweenx(
                [top, bottom], time_s - mark.error_s, time_s + mark.error_s, color=colour, alpha=0.18, linewidth=0
            )
        if is_detailed:
            # P's label lies before its line and S's after, so that they never meet.
            text, side = f" {mark.label}{_ARROWS[mark.polarity]} #{mark.pick} ", "right" if mark.wave == "P" else "left"
            axes.text(time_s, top + 0.1, text, color=colour, fontsize=7, ha=side, va="bottom", clip_on=True)


def _legend(figure: Figure, band_hz: Band) -> None:
    handles = [Line2D([], [], color=colour, label=f"{wave} pick") for wave, colour in WAVE_COLOURS.items()]
    handles += [
        Line2D([], [], color=GREY, label="Rejected or unused"),
        Line2D([], [], color="black", linestyle="--", linewidth=0.8, label="Predicted"),
        Line2D(
            [],
            [],
            color="0.15",
            linewidth=0.45,
            label=f"{band_hz[0]:g}-{band_hz[1]:g} Hz, causal" if band_hz else "Unfiltered",
        ),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), fontsize=8)

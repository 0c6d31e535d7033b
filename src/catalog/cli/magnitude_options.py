"""The options that several commands of `catalog magnitude` share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Calibration = Annotated[str | None, Option(metavar="NAME", help="Take the law and corrections of this calibration.")]
Corrections = Annotated[
    Path | None, Option(metavar="FILE", help="A table of stations and what to add to their magnitudes.")
]
Distance = Annotated[
    str | None,
    Option(metavar="KIND", help="R is hypocentral, epicentral or hypocentral-sea-level. Default: the law's."),
]
MinDistance = Annotated[float, Option(metavar="KM", help="Leave out nearer stations.")]
MaxDistance = Annotated[float, Option(metavar="KM", help="Leave out farther stations.")]
Average = Annotated[str, Option(metavar="mean|median", help="Of an event's station magnitudes.")]
MinStations = Annotated[int, Option(metavar="N", help="Give no magnitude from fewer.")]
Measure = Annotated[
    bool | None,
    Option("--measure/--no-measure", help="Measure on waveforms. Default: only if no stored reading can be used."),
]
WithoutRun = Annotated[
    list[int] | None, Option(metavar="RUN", help="Leave out the readings of this run; may be repeated.")
]

MlLaw = Annotated[str | None, Option(metavar="hutton-boore|iaspei", help="The law of ML. Default: hutton-boore.")]
MlCoefficients = Annotated[
    str | None,
    Option(metavar="A,B,C", help="Your own law: ML = log10 amplitude + A log10 R + B R + C, in nm at gain 1 and km."),
]
Table = Annotated[
    Path | None, Option(metavar="FILE", help="Your own law: a table of distance in km and log10 A0, for mm.")
]
LawUnit = Annotated[
    str | None,
    Option(metavar="nm|mm", help="Your law is for nm at gain 1, or for mm on the Wood-Anderson trace."),
]
Gain = Annotated[
    float | None,
    Option(
        metavar="2080|2800", help="Of the Wood-Anderson that is simulated, and that a law in mm means. Default: 2080."
    ),
]
Components = Annotated[
    str | None,
    Option(metavar="horizontal|vertical|either", help="Default: horizontal, unless there are only verticals."),
]
Horizontals = Annotated[
    str | None,
    Option(metavar="mean|separate", help="Average a station's two amplitudes, or not. Default: mean, but for iaspei."),
]
MinSnr = Annotated[
    float | None,
    Option(metavar="RATIO", help="Leave out amplitudes nearer the noise. Default: 2, for measured ones only."),
]
AmplitudeUnit = Annotated[
    str | None, Option(metavar="m|cm|mm|um|nm", help="Of the stored amplitudes that do not state theirs.")
]
Convention = Annotated[
    str | None, Option(metavar="zero-to-peak|peak-to-peak", help="Of the stored amplitudes that do not state theirs.")
]
AmplitudeGain = Annotated[
    float | None,
    Option(metavar="1|2080|2800", help="Of the stored amplitudes that do not state theirs; 1 is ground displacement."),
]
AmplitudeType = Annotated[
    str | None, Option(metavar="TYPE", help="Use this type alone. Default: IAML, AML, ML..., and those with none.")
]

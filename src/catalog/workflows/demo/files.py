"""The simulated sequence as the files that a network would hand over."""

import filecmp
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.errors import InputError
from catalog.formats.hypodd import write
from catalog.formats.output import drafting, replacing
from catalog.formats.table import write_csv
from catalog.formats.waveforms import write_miniseed
from catalog.workflows.demo import molise, recordings
from catalog.workflows.messages import compilation_announced

MODEL = "molise"
# Not dt.cc: the demo measures its own times.
INPUTS = ("phase.dat", "station.dat", f"{MODEL}.csv", "amplitudes.csv", "waveforms")

_README = f"""{molise.NOTICE}
phase.dat       an automatic bulletin with its picks, as for hypoDD
station.dat     the stations
{MODEL}.csv      the velocity model
amplitudes.csv  Wood-Anderson amplitudes, for ML
waveforms/      miniSEED, a file for each event, in uncalibrated counts
dt.cc           ready-made differential times, to relocate without the waveforms
truth.csv       the hypocentres from which all these were made
"""


@dataclass(frozen=True)
class DemoFiles:
    folder: str
    events: int
    stations: int
    files: list[str]  # within the folder


def demo_files(folder: str | os.PathLike[str] = "catalog-demo") -> DemoFiles:
    """Write the files of the simulated Molise sequence, and make no database."""
    with compilation_announced():
        return write_files(Path(folder), molise.Sequence())


def write_files(folder: Path, sequence: molise.Sequence) -> DemoFiles:
    """Add those that the folder lacks. If it has another file by one of their names, add none."""
    for path in (folder, folder / "waveforms"):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, where the demo needs a folder. Name another folder.")
    with TemporaryDirectory() as scratch:
        _make(Path(scratch), sequence)
        made = {folder / path.relative_to(scratch): path for path in sorted(Path(scratch).rglob("*.*"))}
        due = [path for path, own in made.items() if not (path.exists() and filecmp.cmp(path, own, shallow=False))]
        for path in due:
            # The first release's README is the notice alone.
            if path.exists() and not (path.is_file() and path.read_bytes() == molise.NOTICE.encode()):
                raise InputError(f"{path} exists and is not the demo's own. Name another folder.")
        (folder / "waveforms").mkdir(parents=True, exist_ok=True)
        for path in due:
            with drafting(path) as draft:
                shutil.copyfile(made[path], draft)
    names = [path.relative_to(folder).as_posix() for path in made]
    return DemoFiles(str(folder), len(sequence.names), len(sequence.codes), names)


def _make(folder: Path, sequence: molise.Sequence) -> None:
    with replacing(folder / "README.txt") as stream:
        stream.write(_README)
    with replacing(folder / "phase.dat") as stream:
        write.write_phases(stream, sequence.events())
    with replacing(folder / "station.dat") as stream:
        write.write_stations(stream, sequence.stations())
    with replacing(folder / "dt.cc") as stream:
        write.write_pairs(stream, sequence.pairs())
    with replacing(folder / f"{MODEL}.csv") as stream:
        write_csv(stream, ["top_km", "vp_km_s", "vs_km_s"], [layer[:3] for layer in molise.LAYERS])
    with replacing(folder / "amplitudes.csv") as stream:
        write_csv(stream, recordings.AMPLITUDE_COLUMNS, recordings.amplitudes(sequence))
    with replacing(folder / "truth.csv") as stream:
        places = (axis.tolist() for axis in vars(sequence.truth).values())
        write_csv(stream, ["event", "latitude", "longitude", "depth_km"], zip(sequence.names, *places, strict=True))
    for name, traces in zip(sequence.names, recordings.seismograms(sequence), strict=True):
        write_miniseed(folder / "waveforms" / f"{name:0>2}.mseed", traces)

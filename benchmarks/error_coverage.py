"""How often the 95 % regions of `relocate` hold the truth, on simulated problems. docs/errors.md holds the figures.

A relative region is that of the vector from an event to one of its ten nearest true neighbours in its cluster. Its
covariance is the sum of the two events' relative ones.
"""

import argparse
import csv
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from error_problems import CASES, make
from measuring import DATA_FOLDER
from scipy.spatial import cKDTree
from scipy.stats import chi2

import catalog
from catalog.science import geodesy
from catalog.science.relocation.double_difference import relocate
from catalog.science.relocation.problem import Floats, Ints, Positions
from catalog.science.relocation.settings import ErrorSettings, Settings

NEIGHBOURS = 10
AXES = ("east", "north", "depth")


def percent_held(miss_km: Floats, covariance_km2: Floats) -> float:
    squares = np.einsum("na,na->n", miss_km, np.linalg.solve(covariance_km2, miss_km[..., None])[..., 0])
    return 100 * float(np.mean(squares <= chi2.ppf(0.95, 3)))


def coverage(truth: Positions, found: Positions, cluster: Ints, relative: Floats, absolute: Floats) -> list[float]:
    """The percentages that the relative and the absolute regions hold, and the median error of a separation in m."""
    east_km, north_km = geodesy.offsets_km(truth.latitude, truth.longitude, found.latitude, found.longitude)
    miss_km = np.column_stack([east_km, north_km, found.depth_km - truth.depth_km])
    points_km = geodesy.cartesian_km(truth.latitude, truth.longitude, truth.depth_km)
    other = cKDTree(points_km).query(points_km, NEIGHBOURS + 1)[1][:, 1:].ravel()
    one = np.repeat(np.arange(len(truth)), NEIGHBOURS)
    is_pair = (cluster[one] > 0) & (cluster[one] == cluster[other])
    one, other = one[is_pair], other[is_pair]
    apart_km = miss_km[one] - miss_km[other]
    return [
        percent_held(apart_km, relative[one, :3, :3] + relative[other, :3, :3]),
        percent_held(miss_km[cluster > 0], absolute[cluster > 0, :3, :3]),
        1000 * float(np.median(np.linalg.norm(apart_km, axis=1))),
    ]


def of_case(name: str, seed: int, bootstrap: int) -> list[float]:
    truth, problem = make(CASES[name], 100 * seed + 2 * list(CASES).index(name))
    found = relocate(problem, Settings(data=CASES[name].data), errors=ErrorSettings(bootstrap))
    return coverage(truth, found.positions, found.cluster, found.relative_covariance, found.covariance)


def of_files(folder: Path, bootstrap: int) -> list[float]:
    """Through the database, from the columns that users read. The folder has hypoDD's files and `truth.csv`."""
    with (folder / "truth.csv").open() as stream:
        true = list(csv.reader(stream))[1:]
    with TemporaryDirectory() as scratch:
        db = Path(scratch, "catalog.db")
        catalog.ingest([folder / name for name in ("phase.dat", "station.dat", "dt.cc", "model.csv")], db=db)
        catalog.relocate(db=db, bootstrap=bootstrap)
        table = catalog.sql("select * from locations where version = 'dd'", db=db)
    by_event = {row[table.columns.index("event")]: dict(zip(table.columns, row, strict=True)) for row in table.rows}
    true = [row for row in true if row[0] in by_event]

    def column(name: str) -> Floats:
        return np.array([by_event[row[0]][name] for row in true], float)

    def covariance(prefix: str) -> Floats:
        matrix = np.empty((len(true), 3, 3))
        for a, one in enumerate(AXES):
            matrix[:, a, a] = column(f"{prefix}sigma_{one}_km") ** 2
            for b in range(a):
                matrix[:, a, b] = matrix[:, b, a] = column(f"{prefix}cov_{AXES[b]}_{one}_km2")
        return matrix

    truth = Positions(*np.array([row[1:4] for row in true], float).T.copy())
    found = Positions(*map(column, ("latitude", "longitude", "depth_km")))
    return coverage(truth, found, np.nan_to_num(column("cluster")), covariance("relative_"), covariance(""))


def row(name: str, default: Floats, resampled: Floats) -> str:
    """Each array has the figures of `coverage` for some problems."""

    def spread(values: Floats) -> str:
        return f"{values.mean():.1f}" + f" ({values.min():.0f}-{values.max():.0f})" * (len(values) > 1)

    cells = (f"{np.median(default[:, 2]):.0f}", spread(default[:, 0]), spread(resampled[:, 0]))
    return f"| {name} | {' | '.join(cells)} | {default[:, 1].mean():.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--bootstrap", type=int, default=50)
    options = parser.parse_args()
    print("| Problem | Error m | Default % | Bootstrap % | Absolute % |\n|---|---|---|---|---|")
    every = []
    for name in CASES:
        every.append([[of_case(name, seed, count) for seed in options.seeds] for count in (0, options.bootstrap)])
        print(row(name, *np.array(every[-1])), flush=True)
    both = np.concatenate(every, axis=1)
    print(row(f"**all {both.shape[1]}**", *both))
    if (folder := DATA_FOLDER / "known_truth").is_dir():
        print(row("**`known_truth`**", *np.array([[of_files(folder, count)] for count in (0, options.bootstrap)])))
    within = (np.abs(both[..., 0] - 94) <= 4).sum(axis=1)
    print(f"\nWithin 90 to 98 %: {within[0]} problems by default, and {within[1]} by the bootstrap.")


if __name__ == "__main__":
    main()

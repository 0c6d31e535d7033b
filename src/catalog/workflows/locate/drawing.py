"""What `locate` writes beside its version: the figure, and the misfit cube of one event."""

import os
from pathlib import Path

import numpy as np

from catalog.errors import SettingsError
from catalog.formats.output import replacing
from catalog.science.location import locator
from catalog.workflows import plots
from catalog.workflows.locate.plan import Inputs


def cycles_km(solution: locator.Solution) -> list[list[float]] | None:
    return solution.cycles.depth_km[0].round(3).tolist() if solution.cycles and len(solution.status) == 1 else None


def write(
    inputs: Inputs, solution: locator.Solution, plot: plots.Plot, cube: str | os.PathLike[str] | None, side_km: float
) -> None:
    if plot is None and cube is None:
        return
    if (origins := solution.origins) is None:
        raise SettingsError("No event could be located, so there is nothing to draw. Leave --plot and --cube out.")
    misfits = locator.cube(solution, side_km) if len(solution.status) == 1 else None
    if misfits is not None and cube is not None:
        nodes = np.meshgrid(misfits.east_km, misfits.north_km, misfits.depth_km, indexing="ij")
        rows = np.stack([*nodes, misfits.rms_s], axis=-1)[np.isfinite(misfits.rms_s)]
        with replacing(Path(cube)) as stream:
            np.savetxt(stream, rows, "%.5f", ",", header="east_km,north_km,depth_km,rms_s", comments="")
    if plot is not None:
        from catalog.report import location

        if misfits is None:
            figure = location.overview(origins, inputs.problem.sites, inputs.problem.model.top_km)
        else:
            figure = location.sections(inputs.origins["name"][0], origins, misfits, cycles_km(solution))
        plots.save(figure, plot)

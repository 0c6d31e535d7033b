"""`--weights NAME`: each pick's standard error, for the jobs that locate."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from catalog.errors import NotFoundError, require
from catalog.science import weighting
from catalog.science.pick_weights import Floats
from catalog.store import schemes
from catalog.store.session import Session

DEFAULT = "default"
DEFAULT_RULE = "the reading error, else 2^code, else the inverse source weight, else equal"
LEAST_SIGMA_S, MOST_SIGMA_S = 1e-6, 1e3


@dataclass(frozen=True, eq=False)
class PickErrors:
    sigma_s: Floats  # one a pick; infinite if it is unused, never NaN
    is_absolute: bool  # if not, only their ratios are known, and the residuals must give their scale
    scheme: dict[str, Any]  # name and all figures, for the run's record


def pick_errors(session: Session, pick_rows: np.ndarray, weights: str | None, as_of: int) -> PickErrors:
    """The standard errors of `Loaded.pick_rows` under the scheme named `weights`, or by default."""
    scheme = find(session, weights, as_of)
    sigma_s, is_absolute = weighting.standard_errors(scheme, pick_rows["phase"] & 1, *qualities(pick_rows))
    described = {"name": DEFAULT, "rule": DEFAULT_RULE} if scheme is None else asdict(scheme)
    listed = {key: list(value) if isinstance(value, tuple) else value for key, value in described.items()}
    return PickErrors(sigma_s, is_absolute, listed | {"is_absolute": is_absolute})


def qualities(pick_rows: np.ndarray) -> tuple[Floats, Floats, Floats, weighting.Ints]:
    return pick_rows["error_s"], pick_rows["weight_code"], pick_rows["source_weight"], pick_rows["file_id"]


def find(session: Session, name: str | None, as_of: int) -> weighting.Scheme | None:
    """None is the default, which has no classes. `equal:0.2` gives every pick that error in seconds."""
    if name is None or name == DEFAULT:
        return None
    if name.startswith("equal:"):
        try:
            sigma_s = float(name.removeprefix("equal:"))
        except ValueError:
            sigma_s = 0.0
        require("weights", LEAST_SIGMA_S <= sigma_s <= MOST_SIGMA_S, name, "like equal:0.2, with an error in seconds")
        return weighting.from_ratios(name, sigma_s, (1, 1, 1))
    known = weighting.BUILT_IN | schemes.named(session, as_of)
    if name not in known:
        raise NotFoundError(
            f"There is no weighting scheme {name!r}. There are: {', '.join([DEFAULT, *known])}, and equal:SECONDS. "
            "`catalog weights define` adds one."
        )
    return known[name]

"""`catalog weights list`, `show` and `define`."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise

from catalog.errors import DatabaseError, SettingsError, require
from catalog.science import weighting
from catalog.science.pick_weights import UNUSED_CODE
from catalog.science.weighting import Scheme
from catalog.store import address, connection, runs, schemes
from catalog.store.session import Session
from catalog.store.versions import MAX_NAME_LENGTH
from catalog.workflows import invocation
from catalog.workflows.invocation import Database
from catalog.workflows.weights.applying import DEFAULT, DEFAULT_RULE, LEAST_SIGMA_S, MOST_SIGMA_S, find


@dataclass(frozen=True)
class Defined:
    run: int
    scheme: Scheme


def weighting_schemes(name: str | None = None, *, db: Database = None) -> list[Scheme]:
    """The built-in schemes, then the stored ones; or only the one named. The built-in ones need no database."""
    where = address.resolve(db)
    if db is None and where.path and not where.path.exists() and name in (None, *weighting.BUILT_IN):
        return [scheme for scheme in weighting.BUILT_IN.values() if name in (None, scheme.name)]
    with connection.reading(where) as session:
        if name is None:
            return [*weighting.BUILT_IN.values(), *schemes.named(session, runs.latest(session)).values()]
        if scheme := find(session, name, runs.latest(session)):
            return [scheme]
    raise SettingsError(f"The default has no table. A pick's standard error follows {DEFAULT_RULE}.")


def define_weights(
    name: str,
    *,
    db: Database = None,
    like: str | None = None,
    sigma_s: float | None = None,
    ratios: Sequence[float] | None = None,
    s_ratio: float | None = None,
    s_factor: float | None = None,
    max_error_s: Sequence[float] | None = None,
) -> Defined:
    """Store a weighting scheme under a new name.

    Parameters
    ----------
    like
        A scheme that gives whatever is not stated. By default `equal`.
    sigma_s
        The standard error of a P pick of code 0. It makes the errors absolute.
    ratios
        The standard errors of codes 1, 2 and 3 over that of code 0. With fewer, the higher codes are unused.
    s_ratio, s_factor
        One of: the standard error of S over that of P; the factor on the weight of S's squared residual.
    max_error_s
        For each code, the reading error below which a pick has it.
    """
    call = invocation.begin("weights define")
    given = {
        "sigma_s": sigma_s,
        "ratios": None if ratios is None else [float(ratio) for ratio in ratios],
        "s_ratio": s_ratio,
        "s_factor": s_factor,
        "max_error_s": None if max_error_s is None else [float(limit) for limit in max_error_s],
    }
    for setting in ("sigma_s", "s_ratio", "s_factor"):
        value = given[setting]
        is_sound = value is None or LEAST_SIGMA_S <= value <= MOST_SIGMA_S  # type: ignore[operator]
        require(setting, is_sound, value, f"from {LEAST_SIGMA_S:g} to {MOST_SIGMA_S:g}")
    if ratios is not None:
        is_sound = len(ratios) < UNUSED_CODE and all(1 <= ratio <= 1e6 for ratio in ratios)
        require(
            "ratios", is_sound, given["ratios"], "up to three numbers of at least 1: errors of codes 1, 2, 3 over 0"
        )
    if s_factor is not None:
        if s_ratio is not None:
            raise SettingsError("--s-ratio and --s-factor say the same thing in two ways. Give one.")
        s_ratio = 1 / math.sqrt(s_factor)
    with connection.writing(address.resolve(db)) as session:
        require_free(session, name)
        base = find(session, like or "equal", runs.latest(session))
        if base is None:
            raise SettingsError(f"--like is {like!r}, which has no table; name a scheme from `catalog weights list`.")
        scheme = _changed(base, name, sigma_s, ratios, s_ratio, max_error_s)
        run_id = runs.start(session, call, {"name": name, "like": base.name, **given})
        schemes.add(session, run_id, scheme)
        runs.finish(session, run_id, asdict(scheme))
    return Defined(run_id, scheme)


def require_free(session: Session, name: str) -> None:
    if not (0 < len(name) <= MAX_NAME_LENGTH and name == name.strip() and name.isprintable()) or ":" in name:
        raise SettingsError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot name a scheme: use 1 to {MAX_NAME_LENGTH} printable characters, "
            "with no colon and no blank at either end."
        )
    if name in (DEFAULT, *weighting.BUILT_IN, *schemes.named(session, runs.latest(session))):
        raise DatabaseError(f"Scheme {name!r} exists already, and schemes never change. Choose another name.")


def checked_limits(max_error_s: Sequence[float], count: int) -> tuple[float, ...]:
    is_sound = len(max_error_s) == count and all(a < b for a, b in pairwise((0, *max_error_s, math.inf)))
    require("max_error_s", is_sound, list(max_error_s), f"{count} rising numbers above 0, one for each code")
    return tuple(map(float, max_error_s))


def _changed(
    base: Scheme,
    name: str,
    sigma_s: float | None,
    ratios: Sequence[float] | None,
    s_ratio: float | None,
    max_error_s: Sequence[float] | None,
) -> Scheme:
    p_s, s_s = (
        sigmas_s if ratios is None else [sigmas_s[0] * ratio for ratio in (1, *ratios)]
        for sigmas_s in (base.p_sigma_s, base.s_sigma_s)
    )
    if s_ratio is not None:
        s_s = [s_ratio * value for value in p_s]
    scale = (sigma_s or p_s[0]) / p_s[0]
    p_sigma_s, s_sigma_s = (tuple(weighting.tidy(scale * value) for value in sigmas_s) for sigmas_s in (p_s, s_s))
    limits_s = base.max_error_s[: len(p_s)] if max_error_s is None else max_error_s
    limits_s = checked_limits(limits_s, len(p_s)) if limits_s else ()
    return Scheme(name, p_sigma_s, s_sigma_s, base.is_absolute or sigma_s is not None, limits_s)

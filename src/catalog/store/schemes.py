"""Weighting schemes that users defined or fitted: a row for each weight code and wave. A name is used once."""

from catalog.science.weighting import Scheme
from catalog.store.session import Session

_COLUMNS = ("id", "run_id", "name", "weight_code", "phase", "max_error_s", "sigma_s", "is_absolute")


def add(session: Session, run_id: int, scheme: Scheme) -> None:
    limits_s = dict(enumerate(scheme.max_error_s))
    rows = [
        (run_id, scheme.name, code, phase, limits_s.get(code), sigma_s, scheme.is_absolute)
        for phase, sigmas_s in (("P", scheme.p_sigma_s), ("S", scheme.s_sigma_s))
        for code, sigma_s in enumerate(sigmas_s)
    ]
    numbered = enumerate(rows, session.next_id("weighting_scheme"))
    session.insert("weighting_scheme", _COLUMNS, [(number, *row) for number, row in numbered])


def named(session: Session, as_of: int) -> dict[str, Scheme]:
    """In the order in which they were made."""
    found: dict[str, list[dict[str, float]]] = {}
    for row in session.dicts("SELECT * FROM weighting_scheme WHERE run_id <= :run ORDER BY id", run=as_of):
        found.setdefault(row["name"], []).append(row)
    schemes = {}
    for name, rows in found.items():
        p_rows, s_rows = rows[: len(rows) // 2], rows[len(rows) // 2 :]
        schemes[name] = Scheme(
            name,
            tuple(row["sigma_s"] for row in p_rows),
            tuple(row["sigma_s"] for row in s_rows),
            bool(rows[0]["is_absolute"]),
            tuple(row["max_error_s"] for row in p_rows if row["max_error_s"] is not None),
        )
    return schemes

"""What a master-event run reports: its masters, its tests of stability, and its warnings."""

from dataclasses import dataclass

import numpy as np

from catalog.errors import SettingsError
from catalog.science.master_event import stability
from catalog.science.master_event.solution import MAX_SIGMA_KM, TOO_FAR, UNDETERMINED, Located
from catalog.science.relocation.problem import Ints
from catalog.science.relocation.rays import TIME
from catalog.science.relocation.solution import Solution
from catalog.science.relocation.state import UNLINKED
from catalog.workflows.master_event.plan import Inputs, Plan
from catalog.workflows.messages import some, warn
from catalog.workflows.relocate.checks import check_sign


@dataclass(frozen=True)
class Master:
    family: str | None
    master: str
    cluster: int  # as the view `locations` has it
    events: int  # with the master
    relocated: int  # with the master, unless it is alone
    correlation_rms_s: float | None
    pick_difference_rms_s: float | None
    second_master: str | None


@dataclass(frozen=True)
class Perturbed:
    """A row of Table 3 in Scarfì et al. (2003)."""

    event: str
    amplitude_ms: float
    sigma_east_km: float
    sigma_north_km: float
    sigma_depth_km: float
    residual_s: float
    residual_km: float


@dataclass(frozen=True)
class Exchanged:
    """A row of their Table 4: where the second master puts an event, from where the first does."""

    event: str
    second_master: str
    east_km: float
    north_km: float
    depth_km: float


@dataclass(frozen=True)
class Tests:
    masters: list[Master]
    monte_carlo: list[Perturbed]
    exchange: list[Exchanged]


def tested(plan: Plan, inputs: Inputs, located: Located, solution: Solution, warnings: list[str]) -> Tests:
    names, asked = inputs.names, plan.stability
    random, perturbed = np.random.default_rng(asked.seed), []
    for amplitude_ms in asked.monte_carlo_ms:
        scatter = stability.perturbed(located, amplitude_ms / 1000, asked.trials, random)
        figures = np.column_stack([scatter.sigma_km, scatter.residual_s, scatter.residual_km])
        perturbed += [Perturbed(names[n], amplitude_ms, *figures[n].tolist()) for n in np.flatnonzero(located.is_moved)]
    second_of, exchanged = None, []
    if asked.exchange_masters:
        second_of = stability.second_masters(located, _chosen(asked.second_masters, names, located))
        shifts_km = stability.exchanged(located, second_of)
        compared = ~np.isnan(shifts_km[:, 0])
        by_family = sorted(np.flatnonzero(compared).tolist(), key=inputs.group.__getitem__)
        exchanged = [Exchanged(names[n], names[second_of[n]], *shifts_km[n].tolist()) for n in by_family]
        if lost := [names[n] for n in np.flatnonzero(located.is_moved & ~compared)]:
            warn(warnings, f"The second master cannot locate {some('event', lost)}, which the exchange leaves out.")
        if (located.fit.links.kind[located.is_used] > 1).all():
            warn(warnings, "Differences of picks agree by construction, so exchanging masters tests little here.")
    return Tests(_masters(plan, inputs, located, solution, second_of), perturbed, exchanged)


def _masters(plan: Plan, inputs: Inputs, located: Located, solution: Solution, second_of: Ints | None) -> list[Master]:
    names, count, masters = inputs.names, len(inputs.master_of), []
    number = {event_id: n for n, event_id in enumerate(inputs.shared.origins["event_id"].tolist())}
    events, moved = (
        np.bincount(own, minlength=count) for own in (inputs.master_of, inputs.master_of[located.is_moved])
    )
    for cluster, group in enumerate(plan.groups, 1):
        if (n := number.get(group.master_id)) is not None:
            correlation_s, pick_s = (None if np.isnan(rms) else float(rms) for rms in solution.difference_rms_s[n])
            second = names[second_of[n]] if moved[n] and second_of is not None else None
            relocated = int(moved[n] + 1) if moved[n] else 0
            masters.append(
                Master(group.family, names[n], cluster, int(events[n]), relocated, correlation_s, pick_s, second)
            )
    return masters


def _chosen(second_masters: tuple[str, ...], names: list[str], located: Located) -> list[int]:
    chosen: dict[int, int] = {}
    for name in second_masters:
        if name not in names or not located.is_moved[number := names.index(name)]:
            raise SettingsError(f"--second-master {name} is no event that a master has relocated here. Choose another.")
        if chosen.setdefault(located.master_of[number], number) != number:
            raise SettingsError(f"--second-master names two events of the family of {name}. Give one for each family.")
    return list(chosen.values())


def review(plan: Plan, inputs: Inputs, located: Located, solution: Solution, warnings: list[str]) -> None:
    moved, counts, status = located.is_moved, solution.kept_counts, located.status
    is_correlated = counts[:, :2].sum(axis=1) >= located.fit.free.sum(axis=1)
    limit_km = plan.shared.settings.max_separation_km
    for marked, what in (
        (
            (status == UNLINKED) & ~located.is_master,
            "Too few times against the master: {}. Try `correlate --all-pairs`, or relocate by double differences.",
        ),
        (
            status == UNDETERMINED,
            f"Not relocated, as the stations do not fix them to {MAX_SIGMA_KM:g} km: {{}}. Consider --fix-depth.",
        ),
        (status == TOO_FAR, f"Not relocated, being over {limit_km:g} km from the master (--max-separation-km): {{}}."),
        (
            moved & ~is_correlated & is_correlated[moved].any(),
            "Placed with the help of picks, and so less precisely: {}. `correlate --all-pairs` may give them times "
            "against the master, and --data correlations leaves them out.",
        ),
        (
            moved & (counts.sum(axis=1) == located.fit.free.sum(axis=1)),
            "No time to spare, so a wrong one would go unseen: {}.",
        ),
        (moved & (solution.depth_status == "unresolved"), "The geometry leaves depth unresolved for {}."),
        (moved & (solution.depth_status == "at_surface"), "Kept from rising above the surface: {}."),
        (moved & ~located.fit.is_settled, "Not converged: {}. Raise --max-iterations."),
    ):
        if names := inputs.shared.origins["name"][marked].tolist():
            warn(warnings, what.format(some("event", names)))
    check_sign(solution, "each event is mirrored in its master", warnings)


def median_sigmas_km(located: Located) -> dict[str, float | None]:
    """Of the events but the masters, which have no error against themselves."""
    sigmas_km = np.sqrt(np.einsum("eii->ie", located.covariance[located.is_moved]))[:TIME]
    return {
        axis: None if np.isnan(values).all() else float(np.nanmedian(values))
        for axis, values in zip(("east", "north", "depth"), sigmas_km, strict=True)
    }

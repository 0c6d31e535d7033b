"""The commands that show and manage what is stored: status, versions, diff, prefer and drop."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from catalog.cli.options import Json
from catalog.cli.printing import print_facts, print_json, print_line, print_table, say_removed
from catalog.errors import SettingsError

if TYPE_CHECKING:
    from catalog.store.selection import Selection
    from catalog.workflows.status import VersionInfo

_LARGEST_SHIFTS = 5


def status(db: str | None, as_json: Json = False) -> None:
    """Count what the database holds.

    Example: catalog status
    """
    from catalog.workflows.status import status

    result = status(db=db)
    if as_json:
        print_json(result)
    else:
        facts = (vars(result) | ({} if result.magnitude_versions else {"preferred_magnitudes": None})).items()
        print_facts({name.replace("_", " "): ", ".join(v) if isinstance(v, list) else v for name, v in facts})


def versions(db: str | None, as_json: Json = False) -> None:
    """List the versions of locations and of magnitudes, oldest first.

    Example: catalog versions
    """
    from catalog.workflows.status import versions

    found = versions(db=db)
    if as_json:
        print_json(found)
        return
    has_choice = any(v.kind == "magnitude" or v.magnitudes_pinned for v in found)

    def preference(v: "VersionInfo") -> str:
        words = ["pinned" if v.pinned else "newest"] if v.preferred else []
        if has_choice and v.magnitudes_preferred:
            words.append(f"{'pinned' if v.magnitudes_pinned else 'newest'} magnitudes")
        return ", ".join(words)

    rows = [
        (
            *(v.name, v.kind, preference(v), v.parent, v.model),
            *(v.events, v.statuses.get("located"), v.statuses.get("relocated"), v.run, f"{v.created[:19]}Z"),
        )
        for v in found
    ]
    print_table(
        ["version", "kind", "preferred", "parent", "model", "events", "located", "relocated", "run", "created"], rows
    )


def diff(
    db: str | None,
    selection: "Selection",
    first: Annotated[str, Argument(metavar="A", help="The version to compare from; a selection applies to it.")],
    second: Annotated[str, Argument(metavar="B", help="The version to compare to.")],
    as_json: Json = False,
) -> None:
    """Show how events moved from one version to another.

    With --json, the shift of every event is listed.

    Example: catalog diff bulletin dd
    """
    from catalog.workflows.diff import diff

    result = diff(first, second, db=db, selection=selection)
    say_removed(result.removed)
    if as_json:
        print_json(result)
        return

    def length(km: float) -> str:
        return f"{round(km, 3) + 0.0:,.3f} km"

    print_facts(
        {
            "events compared": result.compared,
            f"only in {first}": result.only_in_first or None,
            f"only in {second}": result.only_in_second or None,
            "mean shift": f"{length(result.mean_east_km)} east, {length(result.mean_north_km)} north, "
            f"{length(result.mean_depth_km)} down, {round(result.mean_time_s, 3) + 0.0:.3f} s later",
            "median shift": f"{length(result.median_distance_km)}; {length(result.median_horizontal_km)} horizontal, "
            f"{length(result.median_vertical_km)} vertical",
        }
    )
    print_line()
    rows = [(s.event, *(round(v, 3) for v in list(vars(s).values())[1:])) for s in result.shifts[:_LARGEST_SHIFTS]]
    print_table(["moved most", "east_km", "north_km", "depth_km", "time_s", "distance_km"], rows)


def prefer(
    db: str | None,
    name: Annotated[str | None, Argument(metavar="VERSION", help="The version to pin.")] = None,
    newest: Annotated[bool, Option("--newest", help="Unpin: prefer whichever is newest.")] = False,
    magnitudes: Annotated[
        bool, Option("--magnitudes", help="Pin or unpin magnitudes alone, such as a bulletin's own.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Pin the version that is used by default.

    Locations and magnitudes are pinned apart: naming a magnitude version leaves the locations as they are.

    Example: catalog prefer dd
    """
    if newest == (name is not None):
        raise SettingsError("Name a version, or say --newest.")
    from catalog.workflows.upkeep import prefer

    result = prefer(name, db=db, magnitudes=magnitudes)
    if as_json:
        print_json(result)
    elif magnitudes or result.preferred is None or name not in (None, result.preferred):
        until = ", until newer ones are made" if newest else ""
        print_line(f"The preferred magnitudes are those of {result.preferred_magnitudes or 'no version'}{until}.")
    else:
        print_line(f"The preferred version is {result.preferred}{', until a newer one is made' if newest else ''}.")


def drop(
    db: str | None,
    name: Annotated[str, Argument(metavar="VERSION", help="The version to delete.")],
    as_json: Json = False,
) -> None:
    """Delete a version that no other rests on.

    Events, picks, amplitudes and the records of runs stay.

    Example: catalog drop trial
    """
    from catalog.workflows.upkeep import drop

    result = drop(name, db=db)
    if as_json:
        print_json(result)
    else:
        print_line(f"Dropped {name}." + (f" The preferred version is {result.preferred}." if result.preferred else ""))

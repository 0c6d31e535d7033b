"""Velocity models. One with no name came with a run's control file, and is no candidate for other runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from catalog.errors import DatabaseError, NotFoundError, SettingsError
from catalog.store.session import Session
from catalog.store.versions import MAX_NAME_LENGTH

LAYER_COLUMNS = ("top_km", "vp_km_s", "vs_km_s", "vp_gradient_per_s", "vs_gradient_per_s")
Layers = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class StoredModel:
    id: int
    name: str | None
    file_id: int | None
    layers: Layers


def get(session: Session, model_id: int) -> StoredModel:
    ((name, file_id),) = session.rows("SELECT name, file_id FROM model WHERE id = :id", id=model_id)
    rows = session.rows(f"SELECT {', '.join(LAYER_COLUMNS)} FROM layer WHERE model_id = :id ORDER BY 1", id=model_id)
    return StoredModel(model_id, name, file_id, tuple(tuple(row) for row in rows))


def named(session: Session) -> dict[str, StoredModel]:
    rows = session.rows("SELECT name, id FROM model WHERE name IS NOT NULL ORDER BY id")
    return {name: get(session, model_id) for name, model_id in rows}


def choose(session: Session, name: str | None, inherited_id: int | None) -> StoredModel:
    """The model named, else the starting version's, else the only one stored. Equal models count as one."""
    if name is None and inherited_id is not None:
        return get(session, inherited_id)
    models = named(session)
    if not models:
        raise NotFoundError(
            "No velocity model is stored. Ingest a CSV with the columns top_km,vp_km_s,vs_km_s, or a hypoDD.inp."
        )
    if name is None:
        if len({model.layers for model in models.values()}) > 1:
            raise SettingsError(f"Several velocity models are stored: {', '.join(models)}. Choose one with --model.")
        return next(iter(models.values()))
    if name not in models:
        raise NotFoundError(f"There is no model {name!r}. There are: {', '.join(models)}.")
    return models[name]


def add(session: Session, run_id: int, file_id: int | None, name: str | None, layers: Sequence[Sequence[float]]) -> int:
    model_id = session.add("model", run_id=run_id, file_id=file_id, name=name)
    session.insert("layer", ["model_id", *LAYER_COLUMNS], [(model_id, *layer) for layer in layers])
    return model_id


def require_free(session: Session, name: str) -> None:
    if not name or name != name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise SettingsError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot name a model: use 1 to {MAX_NAME_LENGTH} printable characters, "
            "with no blank at either end."
        )
    if session.scalar("SELECT id FROM model WHERE name = :name", name=name):
        raise DatabaseError(
            f"Model {name!r} exists already, and models are never changed or dropped. "
            "Give --as or --model-as another name."
        )


def add_resolution(session: Session, model_id: int, rows: Sequence[Mapping[str, Any]]) -> None:
    """Each row has the columns of the table `layer_appraisal`."""
    session.insert("layer_appraisal", ["model_id", *rows[0]], [(model_id, *row.values()) for row in rows])


def run_of(session: Session, model_id: int) -> int:
    """The run that added a model."""
    return session.scalar("SELECT run_id FROM model WHERE id = :id", id=model_id)

"""Naming one kind of stored magnitude: by version, type, agency, or several of those."""

from collections.abc import Mapping

from catalog.errors import NotFoundError, SettingsError
from catalog.store.magnitudes import Given
from catalog.store.sized_events import scale as _spelt

_FIELDS = ("version", "type", "agency")
_LISTED = 12


def interpret(text: str, given: list[Given]) -> dict[str, str]:
    """`ML`, `bulletin,ML` or `agency=SED`. A bare word is the first of version, type and agency that has it."""
    known = {field: sorted({getattr(one, field) for one in given} - {None}) for field in _FIELDS}
    if text in known["version"]:
        return {"version": text}
    scale: dict[str, str] = {}
    for part in text.split(","):
        field, _, word = (piece.strip() for piece in part.rpartition("="))
        if field and field not in _FIELDS:
            raise SettingsError(f"{part!r} names no magnitudes. Write version=NAME, type=TYPE or agency=AGENCY.")
        fields = [field] if field else [other for other in _FIELDS if other not in scale]
        # Case tells mb from mB, and the version ml from the type ML. So it is ignored only if nothing fits as it is.
        fits = [(other, word) for other in fields if word in known[other]]
        fits += [(f, value) for f in fields if f != "version" for value in known[f] if value.lower() == word.lower()]
        if not fits:
            lists = "; ".join(f"{field}: {', '.join(known[field][:_LISTED]) or 'none'}" for field in _FIELDS)
            raise NotFoundError(f"No selected event has a magnitude of {part.strip()!r}. They have, by {lists}.")
        scale[fits[0][0]] = fits[0][1]
    return scale


def chosen(scale: Mapping[str, str], given: list[Given]) -> dict[int, Given]:
    """By event, the most preferred of its magnitudes that fit."""
    for field, value in scale.items():
        if field == "type":
            spellings = {name for name in {one.type for one in given} if name and _spelt(name) == _spelt(value)}
            given = [one for one in given if one.type in spellings]
        else:
            given = [one for one in given if getattr(one, field) == value]
    return {one.event_id: one for one in reversed(given)}


def described(scale: Mapping[str, str]) -> str:
    """
    >>> described({"type": "ML", "version": "bulletin"}), described({"agency": "SED"})
    ('ML of bulletin', 'magnitude by SED')
    """
    sources = (f" {word} {scale[field]}" for field, word in (("version", "of"), ("agency", "by")) if field in scale)
    return scale.get("type", "magnitude") + "".join(sources)


def mixture(scale: Mapping[str, str], found: list[Given]) -> str | None:
    """A warning if they are not all of one type."""
    types = sorted({one.type or "none" for one in found})
    if len(set(map(_spelt, types))) < 2:
        return None
    example = ",".join([*scale.values(), types[0]])
    return f"The {described(scale)} mixes the types {', '.join(types[:_LISTED])}. Name one, as in {example}."

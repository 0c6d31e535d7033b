"""The failures that a user can cause and mend. The command line prints them without a traceback."""

import errno


class CatalogError(Exception):
    """Base of every expected failure. The message names the cause and the remedy."""


class InputError(CatalogError, ValueError):
    """A file cannot be read, or holds a value that cannot be right."""


class SettingsError(CatalogError, ValueError):
    """An option, a selection or a query is not valid."""


class NotFoundError(CatalogError, LookupError):
    """The database, or a version, model, event or run in it, does not exist."""


class DatabaseError(CatalogError):
    """The database cannot be opened, is of another release, or refuses the change."""


def option(setting: str) -> str:
    """A setting's name on the command line, by which messages call it."""
    return "--" + setting.replace("_", "-")


def require(setting: str, holds: bool, value: object, wanted: str) -> None:
    if not holds:
        raise SettingsError(f"{option(setting)} is {value!r}; it must be {wanted}.")


def remedy(error: OSError) -> str:
    """A sentence to follow that of a failed write, if one helps."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return " Make room on that disk, or write to another."
    return " Choose a folder that you may write to." if error.errno in (errno.EACCES, errno.EROFS) else ""

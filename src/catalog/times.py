"""Times are integers: microseconds of UTC since 1970, negative before it, with no leap seconds."""

from datetime import UTC, datetime, timedelta

from catalog.errors import SettingsError, option

MICROSECONDS = 1_000_000
DAY_US = 86_400 * MICROSECONDS
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def from_datetime(moment: datetime) -> int:
    """A time with no zone is taken as UTC."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return (moment - _EPOCH) // timedelta(microseconds=1)


def now() -> int:
    return from_datetime(datetime.now(UTC))


def to_datetime(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_us)


def to_iso(time_us: int) -> str:
    """The spelling of the SQL views.

    >>> to_iso(-1)
    '1969-12-31T23:59:59.999999Z'
    """
    return to_datetime(time_us).isoformat(timespec="microseconds").replace("+00:00", "Z")


def of_setting(name: str, value: datetime | str | None) -> int | None:
    """A time as an option gives it."""
    if value is None:
        return None
    try:
        return from_datetime(datetime.fromisoformat(str(value).strip()))
    except ValueError:
        example = "2019-03-01 or 2019-03-01T12:30:05"
        raise SettingsError(f"{option(name)} is {value!r}; write a time like {example}.") from None

import sqlalchemy as sa
from alembic import op


def upgrade(h):
    table, index, key, link = h["table"], h["index"], h["key"], h["link"]
    required, optional = h["required"], h["optional"]
    table(
        "detection_scan",
        key(),
        link("run"),
        *required(sa.BigInteger, "start_us end_us"),
        *optional(sa.Text, "fingerprint"),
    )
    table(
        "detection",
        key(),
        link("run"),
        link("event", optional=True),
        *required(sa.Text, "outcome"),
        *required(sa.BigInteger, "time_us"),
        link("stream"),
        *required(sa.Double, "s_minus_p_s distance_km"),
        *required(sa.Integer, "station_count phase_count"),
        *optional(sa.Double, "signal_to_noise"),
        checks={"outcome": "outcome IN ('new', 'known', 'distant')"},
    )
    index("detection", "event_id")
    index("detection", "time_us")
    replacing = sa.text("replaces_pick_id IS NOT NULL")
    op.create_index(
        "pick_by_replaces_pick_id", "pick", ["replaces_pick_id"], sqlite_where=replacing, postgresql_where=replacing
    )

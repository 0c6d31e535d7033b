"""What locating, inverting, correlating, detecting, magnitudes and mechanisms store beyond the first schema."""

import runpy
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# A released migration never changes, so its helpers are safe to lean on.
_first = runpy.run_path(str(Path(__file__).with_name("0001_first_schema.py")))
table, index, key, link = (_first[name] for name in ("table", "index", "key", "link"))
required, optional, WAVE = (_first[name] for name in ("required", "optional", "WAVE"))


def upgrade() -> None:
    picks()
    locations()
    waveforms()
    detections()
    correlations()
    families()
    magnitudes()
    mechanisms()


def extend(name: str, *columns: sa.Column) -> None:
    for column in columns:
        op.add_column(name, column)


def picks() -> None:
    extend("weighting_scheme", *optional(sa.Boolean, "is_absolute"))
    index("review", "pick_id")
    index("review", "event_id")
    replacing = sa.text("replaces_pick_id IS NOT NULL")
    op.create_index(
        "pick_by_replaces_pick_id", "pick", ["replaces_pick_id"], sqlite_where=replacing, postgresql_where=replacing
    )


def locations() -> None:
    extend("residual", *optional(sa.Double, "delay_s"))
    extend(
        "origin",
        *optional(sa.Integer, "s_count"),
        *optional(sa.Double, "other_depth_km other_distance_km"),
        *optional(sa.Double, "ellipsoid_major_km ellipsoid_intermediate_km ellipsoid_minor_km"),
        *optional(sa.Double, "major_azimuth_deg major_plunge_deg minor_azimuth_deg minor_plunge_deg"),
    )
    extend("station_correction", *optional(sa.Integer, "pick_count"))
    # Alembic would rebuild a SQLite table to add a key.
    op.execute("ALTER TABLE station_correction ADD COLUMN version_id BIGINT REFERENCES version (id)")
    index("station_correction", "model_id")
    table(
        "layer_appraisal",
        link("model", primary=True),
        sa.Column("top_km", sa.Double, primary_key=True),
        sa.Column("phase", sa.Text, primary_key=True),
        *required(sa.Double, "start_km_s velocity_km_s error_km_s resolution"),
        *required(sa.Integer, "rays events"),
        *optional(sa.Double, "envelope_low_km_s envelope_high_km_s"),
        *required(sa.Boolean, "resolved"),
        *optional(sa.Text, "reason"),
        checks={**WAVE, "resolution": "resolution BETWEEN 0 AND 1"},
    )


def waveforms() -> None:
    extend("waveform", *optional(sa.Double, "azimuth_deg dip_deg"))
    # Where a file is from this run on. With no path, it is out of the index: replaced, or forgotten.
    table(
        "waveform_move",
        key(),
        link("run"),
        link("waveform_file"),
        *required(sa.Text, "reason"),
        *optional(sa.Text, "path"),
        *optional(sa.BigInteger, "modified_us"),
        checks={"reason": "reason IN ('moved', 'grown', 'altered', 'forgotten')"},
    )
    index("waveform_move", "waveform_file_id")


def detections() -> None:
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


def correlations() -> None:
    # The arrival that a window was cut at. With nothing `found`, the event has no such window from this run on.
    table(
        "correlation_window",
        key(),
        link("run"),
        link("event"),
        link("stream"),
        link("pick", optional=True),
        *required(sa.Text, "phase recipe found"),
        *required(sa.BigInteger, "time_us"),
        checks=WAVE,
    )
    index("correlation_window", "event_id")
    extend("correlation_refusal", *optional(sa.Double, "coefficient"))
    # A time that a later run measured again and refused.
    table(
        "time_withdrawal",
        link("pair", primary=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        link("run"),
        sqlite_with_rowid=False,
    )


def families() -> None:
    extend("family", sa.Column("kind", sa.Text, nullable=False, server_default="multiplet"))
    index("family", "name")
    table(
        "similarity",
        link("run", primary=True),
        link("event", "event1_id", primary=True),
        link("event", "event2_id", primary=True),
        *required(sa.Double, "similarity"),
        *required(sa.Integer, "station_count"),
        checks={"range": "similarity BETWEEN -1 AND 1"},
        sqlite_with_rowid=False,
    )
    table(
        "multiplet_member",
        link("family", primary=True),
        link("event", primary=True),
        *required(sa.Integer, "good_count"),
        *required(sa.Double, "similarity"),
        *optional(sa.Double, "signal_to_noise"),
    )
    table(
        "amplitude_ratio",
        link("run", primary=True),
        link("event", primary=True),
        link("stream", primary=True),
        *required(sa.Double, "p_counts"),
        *optional(sa.Double, "s_counts ratio signal_to_noise"),
        sqlite_with_rowid=False,
    )


def magnitudes() -> None:
    extend("magnitude", *optional(sa.Double, "spread"))
    extend("calibration_term", *optional(sa.Integer, "reading_count"))
    op.create_index("calibration_by_name", "calibration", ["name"], unique=True)


def mechanisms() -> None:
    extend(
        "mechanism",
        *optional(sa.Double, "strike2_deg dip2_deg rake2_deg p_azimuth_deg p_plunge_deg t_azimuth_deg t_plunge_deg"),
        *optional(sa.Double, "probability station_distribution_ratio gap_deg"),
        *optional(sa.Integer, "event_count"),
        *optional(sa.Text, "quality author agency"),
    )
    extend("first_motion", *optional(sa.Text, "onset"), *optional(sa.Boolean, "was_reversed"))
    index("mechanism_event", "event_id")

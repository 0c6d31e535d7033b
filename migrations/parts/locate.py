import sqlalchemy as sa
from alembic import op


def upgrade(h):
    optional = h["optional"]
    added = {
        "residual": optional(sa.Double, "delay_s"),
        "origin": [
            *optional(sa.Integer, "s_count"),
            *optional(sa.Double, "other_depth_km other_distance_km"),
            *optional(sa.Double, "ellipsoid_major_km ellipsoid_intermediate_km ellipsoid_minor_km"),
            *optional(sa.Double, "major_azimuth_deg major_plunge_deg minor_azimuth_deg minor_plunge_deg"),
        ],
        "station_correction": optional(sa.Integer, "pick_count"),
    }
    for name, columns in added.items():
        for column in columns:
            op.add_column(name, column)
    op.execute("ALTER TABLE station_correction ADD COLUMN version_id BIGINT REFERENCES version (id)")
    h["index"]("station_correction", "model_id")

"""An origin that a version keeps as it was shares its residuals with the forebear that has them."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Alembic would rebuild a SQLite table to add a key.
    op.execute("ALTER TABLE origin ADD COLUMN residuals_origin_id BIGINT REFERENCES origin (id)")
    sharing = sa.text("residuals_origin_id IS NOT NULL")
    op.create_index(
        "origin_by_residuals_origin_id",
        "origin",
        ["residuals_origin_id"],
        sqlite_where=sharing,
        postgresql_where=sharing,
    )

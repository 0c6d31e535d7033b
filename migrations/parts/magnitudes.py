from alembic import op


def upgrade(h):
    sa = h["sa"]
    op.add_column("magnitude", sa.Column("spread", sa.Double))
    op.add_column("calibration_term", sa.Column("reading_count", sa.Integer))
    op.create_index("calibration_by_name", "calibration", ["name"], unique=True)

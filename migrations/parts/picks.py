from alembic import op


def upgrade(h):
    for column in h["optional"](h["sa"].Boolean, "is_absolute"):
        op.add_column("weighting_scheme", column)
    h["index"]("review", "pick_id")
    h["index"]("review", "event_id")

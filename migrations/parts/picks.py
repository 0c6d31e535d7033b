from alembic import op


def upgrade(h):
    for column in h["optional"](h["sa"].Boolean, "is_absolute"):
        op.add_column("weighting_scheme", column)
    h["index"]("review", "pick_id")
    h["index"]("review", "event_id")
    replacing = h["sa"].text("replaces_pick_id IS NOT NULL")
    op.create_index("pick_replacing", "pick", ["replaces_pick_id"], sqlite_where=replacing, postgresql_where=replacing)

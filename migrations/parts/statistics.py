from alembic import op


def upgrade(h):
    sa = h["sa"]
    op.add_column("family", sa.Column("kind", sa.Text, nullable=False, server_default="multiplet"))
    h["index"]("family", "name")

from alembic import op


def upgrade(h):
    h["index"]("station_correction", "model_id")
    for column in h["optional"](h["sa"].Double, "delay_s"):
        op.add_column("residual", column)

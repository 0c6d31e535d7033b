from alembic import op


def upgrade(h):
    sa = h["sa"]
    for column in h["optional"](sa.Double, "azimuth_deg dip_deg"):
        op.add_column("waveform", column)
    # Where a file is from this run on. With no path, it is out of the index: replaced, or forgotten.
    h["table"](
        "waveform_move",
        h["key"](),
        h["link"]("run"),
        h["link"]("waveform_file"),
        *h["optional"](sa.Text, "path"),
        *h["optional"](sa.BigInteger, "modified_us"),
    )
    h["index"]("waveform_move", "waveform_file_id")

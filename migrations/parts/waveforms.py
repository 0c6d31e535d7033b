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
        *h["required"](sa.Text, "reason"),
        *h["optional"](sa.Text, "path"),
        *h["optional"](sa.BigInteger, "modified_us"),
        checks={"reason": "reason IN ('moved', 'grown', 'altered', 'forgotten')"},
    )
    h["index"]("waveform_move", "waveform_file_id")
    # The arrival that a window was cut at. With nothing `found`, the event has no such window from this run on.
    h["table"](
        "correlation_window",
        h["key"](),
        h["link"]("run"),
        h["link"]("event"),
        h["link"]("stream"),
        h["link"]("pick", optional=True),
        *h["required"](sa.Text, "phase recipe found"),
        *h["required"](sa.BigInteger, "time_us"),
        checks=h["WAVE"],
    )
    h["index"]("correlation_window", "event_id")
    op.add_column("correlation_refusal", sa.Column("coefficient", sa.Double))
    # A time that a later run measured again and refused.
    h["table"](
        "time_withdrawal",
        h["link"]("pair", primary=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        h["link"]("run"),
        sqlite_with_rowid=False,
    )
    h["table"](
        "similarity",
        h["link"]("run", primary=True),
        h["link"]("event", "event1_id", primary=True),
        h["link"]("event", "event2_id", primary=True),
        *h["required"](sa.Double, "similarity"),
        *h["required"](sa.Integer, "station_count"),
        checks={"range": "similarity BETWEEN -1 AND 1"},
        sqlite_with_rowid=False,
    )
    h["table"](
        "multiplet_member",
        h["link"]("family", primary=True),
        h["link"]("event", primary=True),
        *h["required"](sa.Integer, "good_count"),
        *h["required"](sa.Double, "similarity"),
        *h["optional"](sa.Double, "signal_to_noise"),
    )
    h["table"](
        "amplitude_ratio",
        h["link"]("run", primary=True),
        h["link"]("event", primary=True),
        h["link"]("stream", primary=True),
        *h["required"](sa.Double, "p_counts"),
        *h["optional"](sa.Double, "s_counts ratio signal_to_noise"),
        sqlite_with_rowid=False,
    )

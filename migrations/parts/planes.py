from alembic import op


def upgrade(h):
    sa, optional = h["sa"], h["optional"]
    for column in (
        *optional(sa.Double, "strike2_deg dip2_deg rake2_deg p_azimuth_deg p_plunge_deg t_azimuth_deg t_plunge_deg"),
        *optional(sa.Double, "probability station_distribution_ratio gap_deg"),
        *optional(sa.Integer, "event_count"),
        *optional(sa.Text, "quality author agency"),
    ):
        op.add_column("mechanism", column)
    for column in (*optional(sa.Text, "onset"), *optional(sa.Boolean, "was_reversed")):
        op.add_column("first_motion", column)
    h["index"]("mechanism_event", "event_id")

def upgrade(h):
    sa, required, optional = h["sa"], h["required"], h["optional"]
    h["table"](
        "layer_appraisal",
        h["link"]("model", primary=True),
        sa.Column("top_km", sa.Double, primary_key=True),
        sa.Column("phase", sa.Text, primary_key=True),
        *required(sa.Double, "start_km_s velocity_km_s error_km_s resolution"),
        *required(sa.Integer, "rays events"),
        *optional(sa.Double, "envelope_low_km_s envelope_high_km_s"),
        *required(sa.Boolean, "resolved"),
        *optional(sa.Text, "reason"),
        checks={**h["WAVE"], "resolution": "resolution BETWEEN 0 AND 1"},
    )

"""`catalog wadati`: Vp/Vs, and the picks that do not fit it."""

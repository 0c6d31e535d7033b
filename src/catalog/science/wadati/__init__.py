"""The modified Wadati diagram (Chatelain 1978): Vp/Vs from the differences of times between stations."""

"""`catalog families`: multiplets, from the stored correlation coefficients."""

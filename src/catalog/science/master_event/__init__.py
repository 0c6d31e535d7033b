"""Locating each event against its master, after Scarfì et al. (2003).

`links` finds the differential times, `solver` fits them, `solution` judges the fit, and `stability` tests it.
"""

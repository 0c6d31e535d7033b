"""Fault-plane solutions: `double_couple` holds their geometry, and `search` fits them to first motions."""

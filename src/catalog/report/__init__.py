"""Figures and pages, from plain results. Knows no database."""

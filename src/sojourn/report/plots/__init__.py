"""Plots of results and sweeps."""

"""Figures for notebooks and papers. Each function draws on `ax`, or on a new figure, and returns the axis."""

from htrd_sim._plots.convergence import plot_convergence
from htrd_sim._plots.map import plot_map
from htrd_sim._plots.timeline import plot_timeline

__all__ = ["plot_convergence", "plot_map", "plot_timeline"]

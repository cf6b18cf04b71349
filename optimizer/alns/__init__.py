"""Adaptive large neighbourhood search: Python owns the loop, and makes short calls into a compiled kernel."""

from optimizer.alns.driver import search

__all__ = ["search"]

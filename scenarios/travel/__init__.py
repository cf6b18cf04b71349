"""Distances, nominal durations and paths between places. `metrics.travel_of(scenario)` is the way in."""

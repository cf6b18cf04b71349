"""Replays a plan on many random days."""

from htrd_sim._stress.disruptions import EarlyClosing, LateStart, MissingRobot
from htrd_sim._stress.result import Stress
from htrd_sim._stress.run import stress

__all__ = ["EarlyClosing", "LateStart", "MissingRobot", "Stress", "stress"]

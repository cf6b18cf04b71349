"""Searches that Python steps one iteration at a time, so that their rules can be plain functions."""

"""Readers and writers of scenario and plan files."""

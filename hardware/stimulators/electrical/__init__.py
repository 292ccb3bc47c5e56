"""Stimulators that pass a current through the skin."""

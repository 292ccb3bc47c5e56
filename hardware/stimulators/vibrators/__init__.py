"""Vibrators driven by a sound card."""

"""Trigger boxes on serial ports."""

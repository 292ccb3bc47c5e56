"""Measuring the participant's own touches, while they happen."""

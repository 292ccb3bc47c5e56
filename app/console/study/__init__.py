"""The parts of the study editor."""

"""Changing a study's text as a whole, so that its parts still agree."""

"""Classifiers, and measuring them on data that they have not seen."""

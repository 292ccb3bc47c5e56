"""Classifiers that also learn from earlier participants, on features that mean the same in all."""

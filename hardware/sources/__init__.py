"""Amplifiers that have no LSL program, whose streams Tactilab publishes."""

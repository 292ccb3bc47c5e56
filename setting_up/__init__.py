"""Installs what Tactilab needs, for `run.py`.

It uses nothing but Python's own library, and runs on Python 3.8 and later.
"""

"""Analyses and exports of stored sessions, in a process of their own."""

"""Streams to disk."""

"""A calibrated classifier at work on a stream."""

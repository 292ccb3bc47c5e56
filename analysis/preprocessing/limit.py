"""How much of the EEG any repair may replace."""

_MOST_AT_ONCE, _LEAST_CHANNELS = 0.25, 3


def most_rebuilt(channels: int) -> int:
    """How many channels, or directions among them, can be rebuilt at one time from the rest."""
    return max(int(_MOST_AT_ONCE * channels), channels >= _LEAST_CHANNELS)

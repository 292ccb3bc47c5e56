"""Writing sessions and epochs in the formats of other programs."""

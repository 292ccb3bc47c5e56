"""Whether a protocol is the fair design that it seems to be."""

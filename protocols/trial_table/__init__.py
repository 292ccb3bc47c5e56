"""One row for each trial: all that was planned, drawn, delivered and answered in it."""

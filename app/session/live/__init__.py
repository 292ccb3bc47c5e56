"""The streams as they come: the console's plots, and live predictions."""

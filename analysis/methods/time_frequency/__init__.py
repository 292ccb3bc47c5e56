"""`time-frequency`: how the power of each rhythm changes from a baseline."""

"""What people touch: the console and the commands. It has no public Python names."""

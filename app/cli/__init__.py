"""The `tactilab` command."""

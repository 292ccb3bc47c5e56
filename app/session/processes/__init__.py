"""The child processes. Each module has a `serve(link, setup)` that runs until it is released."""

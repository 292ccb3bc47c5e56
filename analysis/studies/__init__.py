"""One module or package per analysis, each with `analyse(work)`."""

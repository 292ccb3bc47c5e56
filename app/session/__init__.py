"""One run of a protocol: its folder, its processes, and the supervisor over them."""

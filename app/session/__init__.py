"""One run of a protocol: its folder, its processes, and the object that conducts them."""

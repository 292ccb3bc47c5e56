"""Location: where on the forearm (Wang et al., 2015)."""

"""`csp`, `rhythms` and `evoked`: classifiers for a lab's own protocols and recordings."""

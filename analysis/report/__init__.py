"""Results as sections, and sections as HTML and figure files. Nothing is computed here."""

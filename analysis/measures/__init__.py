"""The numbers that a paper reports: one for each measure and cell of the design."""

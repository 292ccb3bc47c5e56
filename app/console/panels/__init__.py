"""The plots and controls that screens are made of."""

"""Finding damaged EEG, repairing it, and filtering. No label is looked at here."""

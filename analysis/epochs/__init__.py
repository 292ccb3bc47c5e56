"""Which trials are analysed, why the others are not, and their EEG."""

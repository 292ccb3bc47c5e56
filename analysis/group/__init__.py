"""The analyses across participants."""

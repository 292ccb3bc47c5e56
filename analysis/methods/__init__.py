"""The analyses that suit any protocol."""

"""What a session stores, and the translation of earlier formats."""

"""What a participant answers on."""

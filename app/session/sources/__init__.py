"""Publishing an amplifier that has no LSL program."""

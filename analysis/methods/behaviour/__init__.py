"""`behaviour`: what the participant answered. Any session with answers gets these sections."""

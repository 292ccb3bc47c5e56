"""Finding, checking and trying a rig's devices before a session."""

"""What comes next in a session. Nothing here reads a clock or touches a device."""

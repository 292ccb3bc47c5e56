"""What a rig touches the participant with: the interface, and a folder for each kind."""

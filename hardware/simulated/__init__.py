"""The simulated rig: emulated devices at the far end of the real drivers, and a participant."""

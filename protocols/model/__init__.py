"""What a protocol says: its steps, stimuli, conditions and settings, and the plan they give."""

"""Learning from a lab's earlier participants: finding them, and keeping what each one teaches."""

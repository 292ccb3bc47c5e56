"""The participant's screen: what it shows, where it is, and when it flips."""

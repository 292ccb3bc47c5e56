"""What every report says of the recording itself: its trials, its quality and its timing."""

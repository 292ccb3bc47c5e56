"""The solenoid box: four solenoids and a fixation LED on an Arduino."""

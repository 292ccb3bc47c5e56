format: 2
eeg: {stream: amp}
solenoids: {port: COM4}
stimulators:
  arms: {kind: vibrators, device: USB, left: 3, right: 4, max_level: 0.5}
  legs: {kind: vibrators, simulated: true}

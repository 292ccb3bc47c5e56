# For the fabric study: 64 channels at 1000 Hz, here from a BrainAmp, with the two mastoids left
# out of the analysis. Put in your own stream name and port.
format: 1
eeg:
  stream: BrainAmpSeries
  exclude: [M1, M2]
triggers: {kind: triggerbox, port: COM3}
line_frequency: 50

# The texture paper's set-up: two g.USBamps at 1200 Hz, the second reading an ATI Nano17's gauges.
# Put in your own stream names, port and calibration file.
format: 1
eeg:
  stream: UB-2016.01.01
  labels: [F3, F4, FC3, FC4, C1, C3, C5, Cz, C2, C4, C6, CP1, CPz, CP2]
force:
  stream: UB-2016.01.02
  channels: [1, 2, 3, 4, 5, 6]
  calibration: FT00000.cal
  # Gauge volts per unit of the stream: microvolts here. Include any voltage divider.
  scale: 0.000001
triggers: {kind: byte, port: COM3}
line_frequency: 60

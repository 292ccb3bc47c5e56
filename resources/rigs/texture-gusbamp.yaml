# The texture paper's set-up: two g.USBamps at 1200 Hz, the second reading an ATI Nano17's gauges.
# g.NEEDaccess publishes synchronised amplifiers as one stream, named after the master.
# In its LSL program, switch on just these 20 channels, and leave the counter off.
# Put in your own stream name, port and calibration file.
format: 1
eeg:
  stream: UB-2016.01.01
  labels: [F3, F4, FC3, FC4, C1, C3, C5, Cz, C2, C4, C6, CP1, CPz, CP2,
           Force1, Force2, Force3, Force4, Force5, Force6]
force:
  stream: UB-2016.01.01
  # By their place in the stream.
  channels: [15, 16, 17, 18, 19, 20]
  calibration: FT00000.cal
  # Gauge volts per unit of the stream: microvolts here. Include any voltage divider.
  scale: 0.000001
triggers: {kind: byte, port: COM3}
line_frequency: 60

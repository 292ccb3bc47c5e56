# The location paper's set-up: an EGI 256-channel net at 250 Hz, and the solenoid box.
# Put in your own stream name and port. The paper does not list the channels that it left out.
format: 1
eeg:
  stream: EGI NetAmp 0
  reference: Cz
  kinds: {E226: eog, E252: eog}
  exclude: []
solenoids: {port: COM4}
line_frequency: 60

# For a small lab: an OpenBCI Cyton, with an ECG that another program publishes over LSL. Put in
# your own port and stream name, and the places of your eight electrodes.
format: 3
eeg:
  board: cyton
  port: COM3
  labels: [C3, Cz, C4, CP3, CPz, CP4, Fz, Pz]
also_record: [ECG]
vibrators: {device: USB Audio, max_level: 0.3}

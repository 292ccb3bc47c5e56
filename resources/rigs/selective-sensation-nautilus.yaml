# The selective-sensation paper's set-up: a 32-channel g.Nautilus at 250 Hz, and two linear
# resonant actuators on a sound card. Put in your own stream name and sound device, and check the
# labels against your cap.
format: 1
eeg:
  stream: NR-2016.01.01
  reference: right earlobe
  labels: [Fp1, Fp2, AF3, AF4, F7, F3, Fz, F4, F8, FC5, FC1, FC2, FC6, T7, C3, Cz, C4, T8,
           CP5, CP1, CP2, CP6, P7, P3, Pz, P4, P8, PO7, PO3, PO4, PO8, Oz]
vibrators: {device: USB Audio, left: 1, right: 2, max_level: 0.5}
line_frequency: 60

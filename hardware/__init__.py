"""Rigs, device drivers, LSL, XDF writing and the simulated rig.

The public names, enough to load a rig and to write a driver for one, are listed in `__init__.pyi`.
Each is imported on first use, so that the console opens without waiting for them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Protocol files, the plans they compile to, and the formats that the other packages share.

The public names are listed in `__init__.pyi`, and submodules may change between releases. Each name
is imported on first use, so that the console opens without waiting for them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Protocol files, the plans they compile to, and the formats that the other packages share.

The names here are the public ones; submodules may change between releases.
"""

from protocols.compiling import compile_plan
from protocols.errors import InputError
from protocols.loading import load_protocol
from protocols.plan import Plan
from protocols.protocol import Protocol

__all__ = ["InputError", "Plan", "Protocol", "compile_plan", "load_protocol"]

"""Protocol files, the plans they compile to, and the formats that the other packages share.

The names here are the public ones; submodules may change between releases.
"""

from protocols.errors import InputError
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import compile_plan
from protocols.reading.loading import load_protocol

__all__ = ["InputError", "Plan", "Protocol", "compile_plan", "load_protocol"]

from .errors import InputError
from .model.plan import Plan
from .model.protocol import Protocol
from .procedures.compiling import compile_plan
from .reading.loading import load_protocol

__all__ = ["InputError", "Plan", "Protocol", "compile_plan", "load_protocol"]

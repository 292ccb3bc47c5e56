"""From recordings to results and reports.

The names here are the public ones. Each is imported on first use, since the scientific libraries
take seconds to load and most of Tactilab's processes need none of them.
"""

import gc
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.export.bids import export_bids
    from analysis.export.epochs import load_epochs
    from analysis.group.gathering import analyze_cohort
    from analysis.inspection import summarise
    from analysis.pipeline import analyze_files, analyze_session

__all__ = [
    "analyze_cohort",
    "analyze_files",
    "analyze_session",
    "export_bids",
    "load_epochs",
    "summarise",
]
_HOMES = {
    "analyze_cohort": "group.gathering",
    "analyze_files": "pipeline",
    "analyze_session": "pipeline",
    "export_bids": "export.bids",
    "load_epochs": "export.epochs",
    "summarise": "inspection",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analysis' has no attribute '{name}'")
    # Loading makes many objects and no garbage, which the collector would search again and again.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return getattr(import_module(f"analysis.{_HOMES[name]}"), name)
    finally:
        if was_collecting:
            gc.enable()

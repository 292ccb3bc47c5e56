"""Data that ship with Tactilab: protocols, rigs, the report template, firmware and icons."""

from pathlib import Path

ROOT = Path(__file__).parent

__all__ = ["ROOT"]

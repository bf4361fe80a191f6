from . import ssvep
from .registry import fetch

__all__ = ["fetch", "ssvep"]

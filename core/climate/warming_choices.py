"""A released import path. The code is in `core.choices`."""

from ..choices import NO_PATHWAY, PATHWAYS

__all__ = ["NO_PATHWAY", "PATHWAYS"]

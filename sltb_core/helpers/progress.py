"""How long work reports its progress, and is stopped."""

from ..errors import Cancelled, Progress

__all__ = ["Cancelled", "Progress"]

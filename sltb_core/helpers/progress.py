"""How long work reports its progress, and is stopped."""

from ..errors import Cancelled, Progress
from ..parallel import share_of

__all__ = ["Cancelled", "Progress", "share_of"]

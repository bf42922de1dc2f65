"""Wording, and escaping it for Markdown."""

from ..wording import count, level_name, listing, number, quote, quoted
from ..words.display import heading, readable
from ..words.markup import markdown

__all__ = ["count", "heading", "level_name", "listing", "markdown", "number", "quote", "quoted", "readable"]

"""The cells of a generated notebook."""

import os
import re
from collections.abc import Callable

from nbformat import v4

from .lessons import Node

code: Callable[[str], Node] = v4.new_code_cell
markdown: Callable[[str], Node] = v4.new_markdown_cell


def literal(text: object) -> str:
    """Markdown that shows a user's text as it is: no markup, no formula, no link."""
    readable = os.fsencode(str(text)).decode(errors="replace")
    safe = re.sub(r"[^\w ,]|_", lambda match: f"&#{ord(match[0])};", readable)
    return f'<span class="tex2jax_ignore mathjax_ignore">{safe}</span>'

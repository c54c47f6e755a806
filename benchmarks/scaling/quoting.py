"""Keeps the user's file names and options as text, wherever a study writes them."""

import os
import re
import shlex


def printable(text: str) -> str:
    """Spells out line breaks, other control characters and bytes that are not UTF-8."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def for_csv(text: str) -> str:
    """A spreadsheet would take a cell that starts with one of these signs for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def for_markdown(text: str) -> str:
    """A code span, inside which no link, tag or emphasis is read."""
    text = printable(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    margin = " " if "`" in text else ""
    return f"{fence}{margin}{text}{margin}{fence}"


def for_bash(*words: str) -> str:
    """On one line, because schedulers look for their directives line by line, whatever the quoting."""
    return " ".join(shlex.quote(word) if word.isprintable()
                    else "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'" for word in words)

"""Write the words of a command line so that the user's shell reads them back."""

import re
import shlex
import sys

_BARE = re.compile(r"[\w+=:./-]+", re.ASCII)
# What some shell still interprets between double quotes. Bash leaves "!=" alone.
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`\\%\n]|!(?!=)')


def quote_word(word: str) -> str:
    """Quote a word for every shell if that can be done, and else for this system's.

    Windows' command prompt knows only double quotes.
    """
    if _BARE.fullmatch(word):
        return word
    if not _LIVE_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # There a backslash counts only before a quote, and a doubled quote stands for one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'

"""Who did something."""

import getpass
import unicodedata


def current_user() -> str:
    """The login name, which is the author of whatever is done without naming one."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def author_key(author: str) -> str:
    """The same for every spelling of one person's name that differs only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", author).casefold().split())

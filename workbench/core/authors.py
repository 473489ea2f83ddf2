"""Who did something."""

import getpass


def current_user() -> str:
    """The login name, which is the author of whatever is done without naming one."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"

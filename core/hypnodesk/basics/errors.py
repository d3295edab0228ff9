"""Errors whose message is written for the person at the keyboard."""


class HypnodeskError(Exception):
    """Bad input or a failed file operation. The message names the file and the cause."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def cause_of(error: BaseException) -> str:
    """The reason that an error gives, without its number or path."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__

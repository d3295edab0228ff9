"""Times as the user reads them."""

from datetime import datetime, timedelta


def time_text(start: datetime | None, seconds: float) -> str:
    """The time of day, or the time elapsed where the recording has no start time."""
    if start:
        return f"{start + timedelta(seconds=seconds):%H:%M:%S}"
    whole = int(abs(seconds))
    return f"{'−' if seconds < 0 else '+'}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"

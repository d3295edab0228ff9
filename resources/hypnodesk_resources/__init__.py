"""Icons, the report template and the channel-name table."""

from pathlib import Path


def resource_path(name: str) -> Path:
    return Path(__file__).parent / name

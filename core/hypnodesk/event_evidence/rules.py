"""The table of rules for events."""

import tomllib
from functools import cache
from typing import Any

from hypnodesk_resources import resource_path


@cache
def event_rules() -> dict[str, Any]:
    return tomllib.loads(resource_path("event_rules.toml").read_text(encoding="utf-8"))

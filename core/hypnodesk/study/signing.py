"""A sign-off: the whole scored night and its figures, frozen under a code."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from hypnodesk.night.hypnogram import Hypnogram, SignOff
from hypnodesk.study.saved_night import Json, night_from_json, night_to_json


def freeze(night: Hypnogram, figures: Mapping[str, Any], name: str, at: str) -> Json:
    content = {"name": name, "at": at, "night": night_to_json(night), "figures": figures}
    content = json.loads(json.dumps(content))  # As it will be read back: lists, and text for keys.
    return {**content, "code": _code_of(content)}


def thaw(saved: Json) -> Hypnogram:
    if saved["code"] != _code_of({key: value for key, value in saved.items() if key != "code"}):
        raise ValueError("a signed report that does not match its code")
    night = night_from_json(saved["night"])
    at = datetime.fromisoformat(saved["at"])
    signed = SignOff(saved["name"], at, saved["code"], saved["figures"])
    return replace(night, provenance=replace(night.provenance, sign_off=signed))


def _code_of(content: Json) -> str:
    """Short enough to read aloud. It tells two sign-offs apart, and is no defence against fraud."""
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest().upper()
    return f"{digest[:4]}-{digest[4:8]}"

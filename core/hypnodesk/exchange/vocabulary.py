"""What stages, events and columns are called in other tools' files, and in ours."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source, Stage
from hypnodesk_resources import resource_path

STANDARD_EVENT_NAMES = {
    EventKind.AROUSAL: "EEG arousal",
    EventKind.OBSTRUCTIVE_APNOEA: "Obstructive apnea",
    EventKind.CENTRAL_APNOEA: "Central apnea",
    EventKind.MIXED_APNOEA: "Mixed apnea",
    EventKind.APNOEA: "Apnea",
    EventKind.HYPOPNOEA: "Hypopnea",
    EventKind.RERA: "RERA",
    EventKind.PAP_START: "PAP start",
    EventKind.DESATURATION: "Desaturation",
    EventKind.LIMB_MOVEMENT: "Limb movement",
    EventKind.ARTEFACT: "Artifact",
    EventKind.REM_ALARM: "REM alarm",
    EventKind.NOTE: "Note",
}
_KIND_OF_STANDARD_NAME = {name: kind for kind, name in STANDARD_EVENT_NAMES.items()}
_STAGE_WRAPPING = re.compile(r"(sleep ?)?(stage|stade|stadium)? ?(.*?)( sleep)?")
_LONGEST_NAME = 80


@lru_cache(maxsize=4096)
def stage_named(text: str, *, in_stage_column: bool = False) -> Stage | None:
    """None for anything else, a bare number included: that needs a coding."""
    if re.fullmatch(r"(?i)(sleep[ _]?)?(stage[ _]?)?\?+", text.strip()):
        return Stage.UNSCORED
    wrapped = _STAGE_WRAPPING.fullmatch(plain_words(text))
    if not wrapped:
        return None
    says_stage, name = bool(wrapped[1] or wrapped[2]), wrapped[3]
    if wrapped[2] and name in ("0", "1", "2", "3", "4"):
        name = f"s{name}"
    found = _look_up("stages", name)
    if not found and (in_stage_column or says_stage):
        found = "UNSCORED" if text.strip() in ("-", "–", "—") else _look_up("stage_column", name)
    return Stage[found] if found else None


def lights_named(text: str) -> str | None:
    """Either "off", "on" or None."""
    return _look_up("lights", plain_words(text))


def column_named(heading: str) -> str | None:
    return _look_up("columns", plain_words(re.sub(r"[\[(].*", "", heading)))


def event_named(
    name: str, onset: float, duration: float, channel: str = "", text: str = ""
) -> Event:
    """A name that is no known event is kept as a note."""
    standard, separator, remark = name.partition(": ")
    if standard in _KIND_OF_STANDARD_NAME:
        kind, text = _KIND_OF_STANDARD_NAME[standard], remark if separator else text
    elif found := _look_up("events", plain_words(name)):
        kind = EventKind[found]
    else:
        kind, text = EventKind.NOTE, f"{name}: {text}" if text else name
    return Event(kind, onset, duration, channel, text)


def lights_of(hypnogram: Hypnogram) -> list[tuple[str, float, Source]]:
    switches = (
        ("Lights off", hypnogram.lights_off, hypnogram.lights_off_source),
        ("Lights on", hypnogram.lights_on, hypnogram.lights_on_source),
    )
    return [(name, onset, source) for name, onset, source in switches if onset is not None]


def sign_off_code(hypnogram: Hypnogram) -> str:
    sign_off = hypnogram.provenance.sign_off
    return sign_off.code if sign_off else ""


def source_named(text: str | None) -> Source | None:
    return next((source for source in Source if source.value == plain_words(text or "")), None)


def plain_text(text: str) -> str:
    """Without the control characters that end a field in EDF+, XML or a table."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text).strip()


def seconds_text(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def plain_words(text: str) -> str:
    if len(text) > _LONGEST_NAME:
        return ""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).lower()))


def _look_up(section: str, words: str) -> str | None:
    return next((name for name, pattern in _patterns()[section] if pattern.fullmatch(words)), None)


@cache
def _patterns() -> dict[str, list[tuple[str, re.Pattern[str]]]]:
    table = tomllib.loads(resource_path("scoring_words.toml").read_text(encoding="utf-8"))
    return {
        section: [(name, re.compile(pattern, re.VERBOSE)) for name, pattern in entries.items()]
        for section, entries in table.items()
    }

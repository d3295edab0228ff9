"""What a scorer should look at again before it goes into a figure."""

from collections.abc import Iterable

from hypnodesk.night.hypnogram import Provenance
from hypnodesk.terms.counting import SHORTEST_BREATHING_SECONDS, share_a_pause
from hypnodesk.terms.events import BREATHING_KINDS, Event, EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS


def about_truncation(provenance: Provenance) -> list[str]:
    """Recorders often count a last record that they never wrote, so under an epoch is not told."""
    if provenance.missing_seconds < EPOCH_SECONDS:
        return []
    minutes = provenance.missing_seconds / 60
    return [
        f"The recording’s file ends {minutes:.1f} min before its header says, so part of the night "
        "may be missing."
    ]


def doubtful_events(events: Iterable[Event]) -> list[tuple[Event, str]]:
    """Those under 10 s or inside another, in order, each with a sentence that names no person."""
    breathing = sorted(
        (event for event in events if event.kind in BREATHING_KINDS), key=lambda event: event.onset
    )
    outer_events = _outer_events(breathing)
    doubts = []
    for number, event in enumerate(breathing):
        reasons = []
        if event.duration == 0:
            reasons.append("has no duration")
        elif round(event.duration, 1) < SHORTEST_BREATHING_SECONDS:
            reasons.append(f"lasts {event.duration:.1f} s, under {SHORTEST_BREATHING_SECONDS} s")
        if outer := outer_events.get(number):
            is_inside = outer.onset <= event.onset and event.end <= outer.end
            place = "lies inside" if is_inside else "overlaps"
            reasons.append(f"{place} {_with_article(outer.kind)}; the two count once")
        if reasons:
            doubts.append((event, f"This {_name(event.kind)} {', and '.join(reasons)}."))
    return doubts


def _outer_events(events: list[Event]) -> dict[int, Event]:
    """For the number of each event that shares a pause with a longer one, that longer one."""
    outer: dict[int, Event] = {}
    still_open: list[int] = []
    for number, event in enumerate(events):
        still_open = [earlier for earlier in still_open if events[earlier].end >= event.onset]
        for earlier in still_open:
            if not share_a_pause(events[earlier], event):
                continue
            if events[earlier].duration >= event.duration:
                outer[number] = events[earlier]
            else:
                outer[earlier] = event
        still_open.append(number)
    return outer


def _name(kind: EventKind) -> str:
    return "RERA" if kind is EventKind.RERA else kind.name.lower().replace("_", " ")


def _with_article(kind: EventKind) -> str:
    name = _name(kind)
    return f"an {name}" if name[0] in "aeiou" else f"a {name}"

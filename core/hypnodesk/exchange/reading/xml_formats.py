"""Profusion, NSRR, Alice RML and Wonambi XML."""

import io
import re
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from hypnodesk.basics import limits
from hypnodesk.exchange.codings import CODINGS
from hypnodesk.exchange.reading.stage_values import stage_code
from hypnodesk.exchange.reading.times import clock_moments, number
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable
from hypnodesk.exchange.vocabulary import source_named, stage_named
from hypnodesk.terms.stages import EPOCH_SECONDS, Stage


def read_xml(text: str) -> Transcript:
    root = _parse(text)
    readers = {
        "CMPStudyConfig": _read_profusion,
        "PSGAnnotation": _read_nsrr,
        "PatientStudy": _read_alice,
        "annotations": _read_wonambi,
    }
    if root.tag not in readers:
        raise Unreadable(f"<{root.tag[:40]}> is not Profusion, NSRR, Alice or Wonambi XML")
    return readers[root.tag](root)


def _parse(text: str) -> Element:
    """Namespaces are dropped. Entities are refused."""
    if text.count("<") > limits.MAX_XML_TAGS:
        raise Unreadable(f"it has more than {limits.MAX_XML_TAGS:,} XML tags")
    # The text is already decoded, so its declared encoding no longer applies.
    source = io.BytesIO(re.sub(r"^<\?xml[^>]*\?>", "", text.lstrip()).encode(errors="replace"))
    depth = 0
    try:
        for event, element in ElementTree.iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.MAX_XML_DEPTH:
                raise Unreadable(f"its XML is nested more than {limits.MAX_XML_DEPTH} deep")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        raise Unreadable("it declares XML entities, which are not accepted") from error
    except ParseError as error:
        raise Unreadable(f"its XML is damaged ({error})") from error
    root: Element = element
    return root


def _text(element: Element, *paths: str) -> str:
    return next(filter(None, ((element.findtext(path) or "").strip() for path in paths)), "")


def _moment(text: str) -> datetime | None:
    with suppress(Unreadable):
        return clock_moments([(0, text)])[0]
    return None


def _stage(name: str) -> Stage:
    code = stage_code(name)
    stage = (
        stage_named(name, in_stage_column=True) if code is None else CODINGS["profusion"].get(code)
    )
    if stage is None:
        raise Unreadable(f'it has the stage "{name[:40]}", which is not one that Hypnodesk knows')
    return stage


def _timing(event: Element, name: str) -> tuple[float, float]:
    onset = number(_text(event, "Start"), f'the start of "{name[:40]}"')
    return onset, number(_text(event, "Duration") or "0", f'the duration of "{name[:40]}"')


def _read_profusion(root: Element) -> Transcript:
    transcript = Transcript()
    step = number(_text(root, "EpochLength") or str(EPOCH_SECONDS), "EpochLength")
    for position, epoch in enumerate(root.iterfind("SleepStages/SleepStage")):
        stage = _stage(_text(epoch, ".") or "?")
        transcript.add_stage(stage, position * step, step, source_named(epoch.get("source")))
    for event in root.iterfind("ScoredEvents/ScoredEvent"):
        name = _text(event, "Name")
        transcript.add_event(
            name,
            *_timing(event, name),
            _text(event, "Input"),
            _text(event, "Notes"),
            source_named(event.get("source")),
        )
    return transcript


def _read_nsrr(root: Element) -> Transcript:
    transcript = Transcript()
    for event in root.iterfind("ScoredEvents/ScoredEvent"):
        name, _, code = _text(event, "EventConcept").partition("|")
        source = source_named(event.get("source"))
        if name == "Recording Start Time":
            transcript.start = _moment(_text(event, "ClockTime"))
        elif _text(event, "EventType").lower().startswith("stages"):
            stage = stage_named(name, in_stage_column=True) or _stage(code or name)
            transcript.add_stage(stage, *_timing(event, name), source)
        else:
            details = _text(event, "SignalLocation"), _text(event, "Notes")
            transcript.add_named(name, *_timing(event, name), *details, source)
    return transcript


def _read_alice(root: Element) -> Transcript:
    sessions = root.findall("Acquisition/Sessions/Session")
    transcript = Transcript(start=_moment(_text(root, ".//RecordingStart")))
    if sessions[1:]:
        transcript.warnings.append("The file has several sessions; times count from the first.")
    stagings = [s for s in root.iterfind(".//UserStaging/*") if s.find("Stage") is not None]
    if not stagings and (stagings := root.findall(".//MachineStaging/*[Stage]")):
        transcript.warnings.append(
            "The file has no user staging, so Alice's automatic one is used."
        )
    stagings.sort(key=lambda staging: "AASM" not in staging.tag)
    changes = [
        (number(change.get("Start"), "a stage's Start"), _stage(change.get("Type", "")))
        for staging in stagings[:1]
        for change in staging.iterfind("Stage")
    ]
    changes.sort(key=lambda change: change[0])
    end = sum(number(_text(session, "Duration"), "a session's Duration") for session in sessions)
    for (onset, stage), (until, _) in pairwise([*changes, (end, Stage.UNSCORED)]):
        if until != onset:
            transcript.add_stage(stage, onset, until - onset if until > onset else EPOCH_SECONDS)
    for event in root.iterfind(".//Events/Event"):
        timing = (number(event.get(key, "0"), f"an event's {key}") for key in ("Start", "Duration"))
        transcript.add_event(event.get("Type", ""), next(timing), next(timing))
    for switch in ("LightsOff", "LightsOn"):
        if seconds := _text(root, f"ScoringData/{switch}"):
            transcript.add_event(switch, number(seconds, switch), 0)
    return transcript


def _read_wonambi(root: Element) -> Transcript:
    def staged_epochs(rater: Element) -> int:
        return sum(_text(e, "stage") != "Unknown" for e in rater.iterfind("stages/epoch"))

    def timing(element: Element, kind: str) -> tuple[float, float]:
        start, end = (
            number(_text(element, f"{kind}_{e}"), f"{kind}_{e}") for e in ("start", "end")
        )
        return start, end - start

    transcript = Transcript(start=_moment(_text(root, "dataset/start_time")))
    raters = root.findall("rater")
    if not raters:
        raise Unreadable("it has no rater")
    rater = max(raters, key=staged_epochs)
    if raters[1:]:
        transcript.warnings.append(f'Of {len(raters)} raters, "{rater.get("name")}" is used.')
    for epoch in rater.iterfind("stages/epoch"):
        transcript.add_stage(_stage(_text(epoch, "stage")), *timing(epoch, "epoch"))
    for kind in rater.iterfind("events/event_type"):
        for event in kind.iterfind("event"):
            transcript.add_event(
                kind.get("type", ""), *timing(event, "event"), _text(event, "event_chan")
            )
    for bookmark in rater.iterfind("bookmarks/bookmark"):
        transcript.add_event(_text(bookmark, "bookmark_name"), *timing(bookmark, "bookmark"))
    return transcript

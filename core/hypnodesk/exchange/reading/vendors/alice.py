"""Philips Alice (Sleepware) RML. It lists changes of stage, a person's and the machine's apart."""

from xml.etree.ElementTree import Element

from hypnodesk.exchange import vocabulary
from hypnodesk.exchange.codings import CODINGS
from hypnodesk.exchange.reading import times
from hypnodesk.exchange.reading.header_lines import seconds_at
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.stage_values import to_stages
from hypnodesk.exchange.reading.transcript import Entry, Transcript
from hypnodesk.exchange.reading.xml_tree import text_in
from hypnodesk.recording import Patient
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS, Source


def recognises(file: ScoringFile) -> bool:
    return file.xml.tag == "PatientStudy"


def read(file: ScoringFile) -> Transcript:
    root, transcript = file.xml, file.new_transcript()
    transcript.start = times.parse_moment(text_in(root, ".//RecordingStart"))
    names = (text_in(root, f".//Patient//{tag}") for tag in ("FirstName", "LastName"))
    transcript.patient = Patient(" ".join(names).strip(), text_in(root, ".//Patient//PatientID"))
    sessions = root.findall("Acquisition/Sessions/Session")
    if sessions[1:]:
        transcript.warnings.append("The file has several sessions; times count from the first.")
    end = sum(times.number(text_in(s, "Duration"), "a session's Duration") for s in sessions)
    _add_stages(transcript, file, end)
    _add_events(transcript, root)
    for switch in ("LightsOff", "LightsOn"):
        for mark in root.iterfind(f".//{switch}"):
            if when := text_in(mark, "."):
                with transcript.unless_untimed(place := f"<{switch}>"):
                    transcript.add(Entry(place, switch, seconds_at(when, transcript.start)))
    return transcript


def _add_stages(transcript: Transcript, file: ScoringFile, end: float) -> None:
    stagings = [element for element in file.xml.iterfind(".//*[Stage]") if _is_scored(element)]
    automatic = {element for part in file.xml.iter("MachineStaging") for element in part.iter()}
    by_user = [staging for staging in stagings if staging not in automatic]
    by_machine = [staging for staging in stagings if staging in automatic]
    if not stagings:
        return
    if not by_user:
        transcript.warnings.append("It has no user staging, so Alice's automatic one is used.")
    source = Source.IMPORTED if by_user else Source.AUTOMATIC
    staging = min(by_user or by_machine, key=lambda staging: "AASM" not in staging.tag)
    for other in stagings:
        for number in range(len(other) if other is not staging else 0):
            transcript.leave_out(
                f"stage {number + 1} of <{other.tag}>", "it is of a second staging"
            )
    changes = sorted(
        (times.number(change.get("Start"), "a stage's Start"), number, change.get("Type", ""))
        for number, change in enumerate(staging.iterfind("Stage"), start=1)
    )
    cells = [(number, word) for _, number, word in changes]
    stages = to_stages(cells, file.request, CODINGS["profusion"], "stage")
    untils = [*(onset for onset, _, _ in changes[1:]), end]
    for (onset, number, word), until, stage in zip(changes, untils, stages, strict=True):
        duration = until - onset if until > onset else EPOCH_SECONDS
        if until != onset:
            entry = Entry(f"stage {number}", word, onset, duration, source=source)
            transcript.add_stage(entry, stage)


def _is_scored(staging: Element) -> bool:
    return any(stage.get("Type") != "NotScored" for stage in staging.iterfind("Stage[@Type]"))


def _add_events(transcript: Transcript, root: Element) -> None:
    labels = {c.get("EdfSignal"): text_in(c, "Label") for c in root.iterfind(".//Channels/*")}
    for number, event in enumerate(root.iterfind(".//Events/Event"), start=1):
        with transcript.unless_untimed(place := f"event {number}"):
            onset = times.number(event.get("Start"), "an event's Start")
            duration = times.number(event.get("Duration", "0"), "an event's Duration")
            entry = Entry(place, event.get("Type", ""), onset, duration)
            if (signal := event.find("*[@EdfSignal]")) is not None:
                entry = entry._replace(channel=labels.get(signal.get("EdfSignal"), ""))
            if event.get("Machine") == "true":
                entry = entry._replace(source=Source.AUTOMATIC)
            if entry.word == "Comment":
                comment = text_in(event, "Comment") or entry.word
                meaning = vocabulary.lights_named(comment) or EventKind.NOTE
                entry = entry._replace(word=comment, meaning=meaning)
            transcript.add_event(entry)

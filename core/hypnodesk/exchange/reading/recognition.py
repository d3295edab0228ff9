"""Telling a scoring file's format from its content."""

from hypnodesk.basics import limits
from hypnodesk.exchange.reading.annotations import read_annotations
from hypnodesk.exchange.reading.cells import decode, workbook_sheets
from hypnodesk.exchange.reading.tables import read_table
from hypnodesk.exchange.reading.text_formats import read_text
from hypnodesk.exchange.reading.transcript import Request, Transcript, Unreadable
from hypnodesk.exchange.reading.xml_formats import read_xml
from hypnodesk.recording import open_recording
from hypnodesk.recording.edf import start_of
from hypnodesk.recording.edf_file import EdfFile
from hypnodesk.recording.edf_header import looks_like_edf
from hypnodesk.recording.mne_formats import MNE_SUFFIXES
from hypnodesk.recording.recording import clock_start


def read_transcript(request: Request) -> Transcript:
    path = request.path
    if path.name.lower().endswith(MNE_SUFFIXES):
        recording = open_recording(path)
        return read_annotations(recording.annotations(), recording.clock_start)
    with path.open("rb") as file:
        raw = file.read(256)
        if looks_like_edf(raw) and b"\n" not in raw[:168]:
            edf = EdfFile(path)
            return read_annotations(edf.annotations(), clock_start(*start_of(edf)))
        if path.stat().st_size > limits.MAX_SCORING_BYTES:
            raise Unreadable(f"it is larger than the limit of {limits.MAX_SCORING_BYTES >> 20} MiB")
        raw += file.read(limits.MAX_SCORING_BYTES)
    if raw.startswith(b"PK\x03\x04"):
        return _read_workbook(raw, request)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old or password-protected workbook. Save it as .xlsx or CSV")
    text = decode(raw)
    return read_xml(text) if text.lstrip().startswith("<") else read_text(text, request)


def _read_workbook(raw: bytes, request: Request) -> Transcript:
    found, errors = [], []
    for name, rows in workbook_sheets(raw):
        try:
            found.append((name, read_table(rows, request)))
        except Unreadable as error:
            errors.append((len(rows), error))
    # The longest sheet is the scoring; a summary of it must not stand in when it has a fault.
    longest_failure, failure = max(
        errors, key=lambda e: e[0], default=(0, Unreadable("it is empty"))
    )
    found = [
        entry for entry in found if len(entry[1].spans) + len(entry[1].events) > longest_failure / 2
    ]
    if not found:
        raise failure
    name, transcript = max(found, key=lambda entry: len(entry[1].spans))
    if found[1:]:
        transcript.warnings.append(f'Of several sheets with stages, "{name}" is used.')
    return transcript

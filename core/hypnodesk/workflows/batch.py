"""Scoring a whole archive, on this machine's cores or on a Dask cluster."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from threadpoolctl import threadpool_limits

from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.basics.files import check_writable, written_whole
from hypnodesk.basics.processes import exit_with_parent
from hypnodesk.exchange.exporting import export
from hypnodesk.exchange.writing.tables import spreadsheet_text, write_rows
from hypnodesk.recording import Recording, open_recording
from hypnodesk.report.statistics import FIGURES, sleep_statistics
from hypnodesk.stage_models import load_model
from hypnodesk.study import STUDY_SUFFIX, Study
from hypnodesk.study.finding import find_study, work_of
from hypnodesk.study.summary import keep_summary
from hypnodesk.terms.stages import STAGES
from hypnodesk.workflows.folders import recordings_in
from hypnodesk.workflows.scorings import score_recording

SUMMARY_NAME = "summary.csv"
_COLUMNS = ("epochs", *FIGURES, *(f"{stage.name}_minutes" for stage in STAGES), "flags")


@dataclass(frozen=True)
class Job:
    name: str
    recording: Path
    study: Path
    method: str
    model: Path | None


@dataclass(frozen=True)
class Outcome:
    """`status` is "scored", "kept" from an earlier run, or "failed"."""

    name: str
    status: str
    message: str = ""
    figures: dict[str, float | None] = field(default_factory=dict)


def plan_jobs(folder: Path, out: Path, method: str, model: Path | None) -> list[Job]:
    """`out` mirrors the folder's tree."""
    paths = [path.relative_to(folder) for path in recordings_in(folder)]
    if model:
        load_model(model)
    out.mkdir(parents=True, exist_ok=True)
    check_writable(out / SUMMARY_NAME)
    uses = Counter(str(path.with_suffix("")).lower() for path in paths)
    jobs = []
    for path in paths:
        stem = path.stem if uses[str(path.with_suffix("")).lower()] == 1 else path.name
        study = out.absolute() / path.with_name(stem + STUDY_SUFFIX)
        jobs.append(
            Job(
                path.as_posix(), folder.absolute() / path, study, method, model and model.absolute()
            )
        )
    return jobs


def run_job(job: Job) -> Outcome:
    try:
        with threadpool_limits(1):
            return _score_or_keep(job)
    except HypnodeskError as error:
        return Outcome(job.name, "failed", str(error))
    except Exception as error:  # One night must not end the archive.
        return Outcome(job.name, "failed", f"{type(error).__name__}: {cause_of(error)}")


def run_locally(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    remaining = list(jobs)
    while remaining:
        try:
            for job, outcome in _run_pool(remaining, workers):
                remaining.remove(job)
                yield outcome
        except BrokenProcessPool:
            # It is one of the jobs under way that killed its process, so those run alone.
            suspects, remaining = remaining[: workers + 1], remaining[workers + 1 :]
            yield from map(_run_alone, suspects)


def run_on_cluster(jobs: Sequence[Job], address: str) -> Iterator[Outcome]:
    """The workers need Hypnodesk installed, and must see the folders under the same paths."""
    try:
        import distributed
    except ImportError as error:
        raise HypnodeskError(
            '--scheduler needs Dask: install Hypnodesk with ".[cluster]".'
        ) from error
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HypnodeskError(
            f"Cannot reach a Dask scheduler at {address}: {cause_of(error)}."
        ) from error
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            if future.status == "finished":
                yield future.result()
            else:
                yield Outcome(futures[future].name, "failed", "The cluster could not run it.")


def write_summary(outcomes: Iterable[Outcome], out: Path) -> None:
    def cells(outcome: Outcome) -> list[object]:
        values = (outcome.figures.get(column) for column in _COLUMNS)
        figures = ["" if value is None else round(value, 2) for value in values]
        return [
            spreadsheet_text(outcome.name),
            outcome.status,
            *figures,
            spreadsheet_text(outcome.message),
        ]

    rows = map(cells, sorted(outcomes, key=lambda outcome: outcome.name))
    with written_whole(out / SUMMARY_NAME, overwrite=True) as draft:
        write_rows(draft, [("recording", "status", *_COLUMNS, "message"), *rows])


def _run_pool(jobs: Sequence[Job], workers: int) -> Iterator[tuple[Job, Outcome]]:
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(jobs)), context, initializer=_start_worker)
    try:
        futures = {pool.submit(run_job, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    exit_with_parent()
    # For the libraries that load later: the workers already fill the cores.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))


def _run_alone(job: Job) -> Outcome:
    try:
        return dict(_run_pool([job], 1))[job]
    except BrokenProcessPool:
        return Outcome(job.name, "failed", "Its process died, perhaps for lack of memory.")


def _score_or_keep(job: Job) -> Outcome:
    """An existing study may hold a clinician's work, so it is never scored again."""
    try:
        recording = open_recording(job.recording)
        path = _earlier_study(job, recording)
    except HypnodeskError:
        _table_of(job.study).unlink(missing_ok=True)  # It could pass for this recording's.
        raise
    if path:
        study, status, warnings = _latest_form_of(path), "kept", list(recording.warnings)
    else:
        path = job.study
        _table_of(path).unlink(missing_ok=True)
        model = load_model(job.model) if job.model else None
        study, warnings = score_recording(recording, method=job.method, model=model)
        status = "scored"
        path.parent.mkdir(parents=True, exist_ok=True)
        keep_summary(study)
        study.ledger.save_as(path)
        study.ledger.close()
    with suppress(HypnodeskError):
        own = find_study(recording, [])
        if own and not work_of(Study.load(own)) <= work_of(study):
            warnings.append(f"The recording’s own study, {own}, has work that these figures lack.")
    hypnogram = study.hypnogram()
    export(hypnogram, _table_of(path), "csv", overwrite=True)  # The study may have been corrected.
    statistics = sleep_statistics(hypnogram)
    figures = {
        "epochs": len(hypnogram.epochs),
        **statistics.figures,
        **{f"{stage.name}_minutes": minutes for stage, minutes in statistics.stage_minutes.items()},
        "flags": len(study.open_flags),
    }
    return Outcome(job.name, status, " ".join(warnings), figures)


def _earlier_study(job: Job, recording: Recording) -> Path | None:
    """Under either name, since n.edf's changes when an n.rec comes or goes beside it."""
    names = dict.fromkeys(
        (job.study.name, recording.path.stem + STUDY_SUFFIX, recording.path.name + STUDY_SUFFIX)
    )
    found = {}
    for path in filter(Path.exists, map(job.study.with_name, names)):
        try:
            study = Study.load(path)
        except HypnodeskError:
            if path == job.study:
                raise
            continue
        if study.facts.matches(recording):
            found[path] = (study.sign_off is not None, len(work_of(study)))
    if not found and job.study.exists():
        raise HypnodeskError(f"{job.study.name} exists, and is of a different recording.")
    return max(found, key=lambda path: found[path], default=None)


def _latest_form_of(path: Path) -> Study:
    """Where Save As took the work elsewhere, that is the study."""
    study, seen = Study.load(path), {path}
    while study.continued_in and study.continued_in not in seen:
        seen.add(study.continued_in)
        study = Study.load(study.continued_in)
    return study


def _table_of(study: Path) -> Path:
    return study.with_name(f"{study.stem}-stages.csv")

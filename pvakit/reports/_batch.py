"""Many populations at once. One that fails gets its reason, and does not stop the rest."""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from .._compute._processes import DIED, each_when_done, map_on_all_cores
from .._compute._progress import progress_bar
from .._core._checks import NO_MEMORY
from .._display import _wording
from ..errors import InputError, ThresholdReached
from ..series import CountSeries, by_name
from ._assess import for_a_record
from ._files import FILES, WORD_FILE, as_json, load_results, render
from ._index import index_page
from ._notebook._parameters_cell import Template, read_template
from ._record import blank_record, record_of, years_of
from ._report import FORMAT_VERSION, PAGE_FIELDS, fingerprint
from ._saving import save
from ._settings import Settings

Populations: TypeAlias = CountSeries | Mapping[str, CountSeries | InputError]
Overrides: TypeAlias = Mapping[str, Mapping[str, Any]] | None


class _Job(NamedTuple):
    name: str
    series: CountSeries | InputError
    settings: Settings
    template: Template | None = None
    word: bool = False
    is_report: bool = False


def check_overrides(populations: Mapping[str, Any], overrides: Mapping[str, Any]) -> None:
    if unknown := [repr(name) for name in overrides if name not in populations]:
        raise InputError(
            f"There are parameters for {_wording.listing(unknown)}, but no such population. Check "
            "the spelling, or remove them."
        )


def _jobs(
    populations: Populations, overrides: Overrides, settings: Mapping[str, Any], **report: Any
) -> list[_Job]:
    if not (named := by_name(populations, CountSeries | InputError)):
        raise InputError("There is no population to assess. Give at least one.")
    common = Settings._from(settings)
    overrides = overrides or {}
    check_overrides(named, overrides)
    jobs = []
    for name, series in named.items():
        own = common
        if name in overrides:
            try:
                if "model" in overrides[name]:
                    raise InputError(
                        "The model is the same for all populations. Run each model in turn."
                    )
                own = Settings._from(settings, overrides[name])
            except InputError as error:
                series = InputError(f"In its own parameters: {error}")
        jobs.append(_Job(str(name), series, own, **report))
    return jobs


def _failure(job: _Job, error: Exception) -> dict[str, Any]:
    reason = NO_MEMORY if isinstance(error, MemoryError) else str(error)
    if not isinstance(error, InputError | MemoryError):
        reason = f"pvakit failed unexpectedly: {error!r}"
    record = blank_record(job.name, job.settings, reason)
    record["threshold_reached"] = isinstance(error, ThresholdReached)
    if isinstance(job.series, CountSeries):
        record["cautions"] = list(map(str, job.series.cautions))
        record["caution_codes"] = ["input"] * len(job.series.cautions)
        with contextlib.suppress(InputError):  # there may be no count in the period
            record |= years_of(job.series.between(job.settings.start, job.settings.end))
    return record


def _given_up(job: _Job) -> dict[str, Any]:
    return _failure(job, InputError(DIED))


def _worked_out(job: _Job) -> dict[str, Any]:
    """Its record, or for a report its files by name; or else the record of its failure."""
    try:
        if isinstance(job.series, InputError):
            raise job.series
        if job.is_report:
            return render(job.series, job.settings, job.template, job.word)
        return record_of(for_a_record(job.series, job.settings)) | {"population": job.name}
    except Exception as error:
        return _failure(job, error)


def assess(
    populations: Populations,
    *,
    overrides: Overrides = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Return one flat record for each population, with its results or its ``error``.

    Parameters
    ----------
    populations : CountSeries, or a dictionary of them
        As :func:`pvakit.read_populations` returns, with or without ``keep_errors``.
    overrides : dict
        Parameters for particular populations, such as ``{"north": {"threshold": 20}}``.
    executor : concurrent.futures.Executor
        Where to run; by default, on every core. The results are the same.

    Examples
    --------
    >>> from pvakit import datasets
    >>> (record,) = assess(datasets.load("yellowstone_grizzly"), threshold=10, horizon=100)
    >>> round(record["risk"], 4), record["error"]
    (0.0969, None)
    """
    jobs = _jobs(populations, overrides, settings)
    shown = len(jobs) > 1 and progress
    return map_on_all_cores(_worked_out, jobs, executor, _given_up, "populations", shown)


def _folder_name(name: str) -> str:
    """Safe on any system, and different for names that differ only in case or punctuation."""
    readable = re.sub(r"[\W_]+", "-", name.casefold()).strip("-")[:40] or "population"
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}"


def _finished(job: _Job, folder: Path) -> dict[str, Any] | None:
    """The results already in the folder, if they are whole and come from the same input."""
    names = [*FILES, WORD_FILE] if job.word else FILES
    if isinstance(job.series, InputError) or not all((folder / name).is_file() for name in names):
        return None
    try:
        results = load_results(folder)
    except InputError:
        return None
    wanted = fingerprint(job.series, job.settings, job.template and job.template.text, job.word)
    return results if results.get("fingerprint") == wanted else None


def _save_index(root: Path, jobs: list[_Job], records: list[dict[str, Any]]) -> None:
    counts = {}
    for job in jobs:
        if isinstance(job.series, CountSeries):
            with contextlib.suppress(InputError):  # there may be no count in the period
                counts[job.name] = job.series.between(job.settings.start, job.settings.end)
    index = {"format_version": FORMAT_VERSION, "populations": records}
    save(root, {"index.html": index_page(records, counts), "index.json": as_json(index)})


def write_reports(
    populations: Populations,
    output: str | os.PathLike[str],
    *,
    template: str | os.PathLike[str] | None = None,
    word: bool = False,
    overrides: Overrides = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Write a report for each population, with ``index.html`` and ``index.json`` to list them.

    A report whose counts and parameters are unchanged is kept, so an interrupted run resumes. The
    options and the records returned are those of :func:`assess`, with each ``report`` folder added.
    ``template`` and ``word`` are as in :func:`write_report`.
    """
    own = None if template is None else read_template(template)
    common = Settings._from(own.settings if own else {}, settings).given()
    jobs = _jobs(populations, overrides, common, template=own, word=word, is_report=True)
    root = Path(output)
    save(root, {})  # fail now, not after the first report, if the folder cannot be made
    records: dict[str, dict[str, Any]] = {}

    def keep(job: _Job, results: Mapping[str, Any]) -> None:
        record = {key: results.get(key) for key in blank_record(job.name, job.settings)}
        report = None if record["error"] else _folder_name(job.name)
        record |= {"population": job.name, "report": report}
        records[job.name] = record | {key: results.get(key) for key in PAGE_FIELDS}

    waiting = []
    not_reached = InputError("The run has not reached this population. Run it again.")
    for job in jobs:
        results = _finished(job, root / _folder_name(job.name))
        keep(job, results or _failure(job, not_reached))
        if not results:
            waiting.append(job)
    try:
        if waiting and (root / "index.html").exists():  # its figures are about to be outdated
            _save_index(root, jobs, [records[job.name] for job in jobs])
        with progress_bar(len(waiting), "reports", progress) as bar:
            for place, made in each_when_done(_worked_out, waiting, executor, _given_up):
                job = waiting[place]
                if "error" not in made:
                    try:
                        save(root / _folder_name(job.name), made)
                        made = json.loads(made["results.json"])
                    except InputError as error:
                        made = _failure(job, error)
                keep(job, made)
                bar.update()
    finally:
        ordered = [records[job.name] for job in jobs]
        _save_index(root, jobs, ordered)
    return ordered

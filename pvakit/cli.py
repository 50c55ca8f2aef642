"""The ``pvakit`` command. Nothing heavy is imported until the arguments have been read."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from . import __version__
from .errors import InputError

__all__ = ["main"]

_ALL_WORKED = 0
_SOME_FAILED = 1
_UNUSABLE = 2
_INTERRUPTED = 130


class _Once(argparse.Action):
    """For an option that looks repeatable, and of which argparse would keep only the last."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{flag} can be given only once")
        setattr(namespace, self.dest, value)


def _word_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _replacement(text: str) -> tuple[str, str | float]:
    cell, _, count = text.rpartition("=")
    if not cell:
        raise argparse.ArgumentTypeError("write the cell's text, then =, then a count: '<5=2'")
    return cell, _word_or_number(count)


# For each group: the option, its placeholder, its type and its help. A list is repeatable.
_QUESTION: list[tuple[str, str, Any, str]] = [
    ("model", "NAME", str, "diffusion (the default), canonical or percentiles"),
    ("threshold", "N", float, "the size that counts as extinct (default 1)"),
    ("horizon", "YEARS", float, "how far ahead to look (default 100)"),
    ("decline", "FRACTION", float, "in place of a threshold: the fraction lost, such as 0.9"),
    ("abundance", "N", float, "today's true size, when the counts are an index"),
    (
        "generation_time",
        "YEARS",
        float,
        "adds the Red List criteria; the other two models need it too",
    ),
    ("variance", "NAME", str, "mle (the default), oear or state-space"),
    ("zeros", "omit|N", _word_or_number, "leave zero counts out, or replace them with N"),
    ("growth_rate", "R", float, "canonical: the growth rate per generation, if known"),
    ("quantiles", "LOW,HIGH", str, "percentiles: the two benchmarks (default 0.25,0.5)"),
    ("block_length", "N", int, "percentiles: for --method block (default 10)"),
    ("lags", "N", int, "percentiles: for --method model (default 1)"),
    ("assessment_year", "YEAR", float, "percentiles: caution if no count is recent by this year"),
    ("method", "NAME", str, "the interval (by model, the default is wz, inversion or rank)"),
    ("start", "YEAR", float, "use no count before this"),
    ("end", "YEAR", float, "use no count after this"),
    ("level", "FRACTION", float, "the confidence level (default 0.95)"),
    ("replicates", "N", int, "the number of simulations, where an interval needs them"),
    ("seed", "N", int, "the seed of those simulations (default 1)"),
]
_READING: list[tuple[str, str, Any, str]] = [
    ("time", "COLUMN", str, "the column of times, by name or number"),
    ("count", "COLUMN", [str], "the column of counts; repeat it for a population in each column"),
    ("population", "COLUMN", [str], "the column of names; repeat it to join several"),
    ("only", "NAME", str, "use just this population"),
    ("layout", "NAME", str, "long, wide or years-across"),
    ("sheet", "NAME", str, "the worksheet"),
    ("encoding", "NAME", str, "the text encoding, such as cp1250"),
    ("delimiter", "CHARACTER", str, "the field separator, or the word tab"),
    ("decimal", "MARK", str, "the decimal mark: . or ,"),
    ("date_order", "dmy|mdy", str, "whether the day or the month comes first"),
    ("missing", "TEXT", [str], "another spelling of a missing count; repeatable"),
    ("replace", "TEXT=N", [_replacement], "the count for a cell such as '<5=2'; repeatable"),
]


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("file", help="a CSV, TSV or xlsx file, or - for standard input")
    for title, options in [("the question", _QUESTION), ("reading the file", _READING)]:
        group = shared.add_argument_group(title)
        for name, placeholder, kind, words in options:
            action: Any
            action, kind = ("append", kind[0]) if isinstance(kind, list) else ("store", kind)
            action = _Once if name in ("only", "time") else action
            flag = f"--{name.replace('_', '-')}"
            group.add_argument(flag, metavar=placeholder, type=kind, action=action, help=words)
    group = shared.add_argument_group("many populations")
    group.add_argument(
        "--parameters", metavar="YAML", help="a file of any options above; flags override it"
    )
    group.add_argument(
        "--population-parameters",
        metavar="TABLE",
        help="a table with a row of parameters for each population",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address"
    )

    parser = argparse.ArgumentParser(
        prog="pvakit",
        description="How likely is this population to die out, and how sure can we be?",
        epilog="Example: pvakit report counts.csv --threshold 10 --horizon 100 --output out",
    )
    parser.add_argument("--version", action="version", version=f"pvakit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, words: str) -> argparse.ArgumentParser:
        usage = "%(prog)s FILE [options]"
        # Abbreviated flags would stop working whenever a new option began the same way.
        return commands.add_parser(
            name, help=words, description=words, usage=usage, parents=[shared], allow_abbrev=False
        )

    report = command("report", "write an HTML report for each population")
    report.add_argument(
        "--output",
        metavar="DIR",
        default="pvakit-report",
        help="the folder (default pvakit-report)",
    )
    assess = command("assess", "print one row of results for each population")
    assess.add_argument(
        "--format", choices=["table", "csv", "json"], default="table", help="(default table)"
    )
    commands.add_parser("template", help="print the path of the report's notebook, for papermill")
    return parser


def _from_yaml(path: str | None) -> dict[str, Any]:
    if path is None:
        return {}
    import yaml

    try:
        # Everything is loaded as text and then typed like a flag, so that "only: 007" stays 007.
        content = yaml.load(Path(path).read_bytes(), yaml.BaseLoader) or {}
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the parameters in {path!r}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path!r} must hold lines such as 'threshold: 10'.")
    kinds = {name: kind for name, _, kind, _ in _QUESTION + _READING}
    found = dict[str, Any]()
    for key, value in content.items():
        name = key.replace("-", "_")
        if name not in kinds:
            raise InputError(
                f"{path!r} sets {key!r}, which is not an option. Choose from {', '.join(kinds)}."
            )
        if name == "replace" and isinstance(value, dict):
            found[name] = {cell: _word_or_number(str(count)) for cell, count in value.items()}
        elif isinstance(value, str) and value.lower() in ("", "~", "null") and name != "missing":
            continue
        else:
            numeric = isinstance(value, str) and kinds[name] in (int, float, _word_or_number)
            found[name] = _word_or_number(value) if numeric else value
    return found


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install pvakit's dask extra, or 'distributed'."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def _run(arguments: argparse.Namespace) -> int:
    from . import read_populations, reports
    from .reading._parameters import read_parameters
    from .reports._formats import FORMATS, printable

    if arguments.command == "template":
        print(reports.template_path())
        return _ALL_WORKED
    flags = {name: value for name, value in vars(arguments).items() if value is not None}
    flags |= {"replace": dict(flags["replace"])} if "replace" in flags else {}
    layers = _from_yaml(arguments.parameters), flags
    reading = {name: layer[name] for layer in layers for name, *_ in _READING if name in layer}
    questions = [{name: layer.get(name) for name, *_ in _QUESTION} for layer in layers]
    settings = reports.Settings._from(*questions)._given()
    populations = read_populations(arguments.file, keep_errors=True, **reading)
    overrides = {}
    if arguments.population_parameters:
        table = read_parameters(arguments.population_parameters, reading.get("decimal"))
        overrides = {
            name: row for name, row in table.items() if reading.get("only") in (None, name)
        }

    single = len(populations) == 1
    written = None
    with _cluster(arguments.scheduler) as executor:
        options: dict[str, Any] = {"overrides": overrides, "executor": executor, **settings}
        if arguments.command == "report" and not single:
            records = reports.write_reports(populations, arguments.output, progress=True, **options)
            written = Path(arguments.output) / "index.html"
        else:
            records = reports.assess(populations, **options)
    if single and records[0]["error"]:
        raise InputError(records[0]["error"])
    if arguments.command == "report" and single:
        ((name, series),) = populations.items()
        assert not isinstance(series, InputError)
        own = reports.Settings._from(settings, overrides.get(name, {}))._given()
        records = [reports.write_report(series, arguments.output, **own)]
        written = Path(arguments.output) / "report.html"

    worked = [record for record in records if not record["error"]]
    for note in worked[0]["notes"] if worked else []:
        if all(note in record["notes"] for record in worked):
            print(printable(note), file=sys.stderr)
    sys.stdout.write(FORMATS[flags.get("format", "table")](records))
    sys.stdout.flush()
    if written:
        print(f"Wrote {written}", file=sys.stderr)
    if len(worked) < len(records):
        print(
            f"{len(records) - len(worked):,} of {len(records):,} populations have no result; each "
            "row says why.",
            file=sys.stderr,
        )
        return _SOME_FAILED
    return _ALL_WORKED


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        return _run(arguments)
    except InputError as error:
        print(f"pvakit: {error}", file=sys.stderr)
        return _UNUSABLE
    except KeyboardInterrupt:
        print("pvakit: interrupted. Reports already written are intact.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _ALL_WORKED

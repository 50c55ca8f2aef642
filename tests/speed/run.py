"""The benchmark: each job beside its baseline, with a check that they agree.

Run it with `make speed` on an idle machine. Name some jobs in ARGS to run only those.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import numba
import waits
from jobs import JOBS


def best_time(work, budget=2.0):
    """The shortest of as many runs as fit in the budget, and the last answer."""
    times = []
    while not times or (sum(times) < budget and len(times) < 500):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def extra_megabytes(work):
    """How far the work raises this process's resident memory. Linux only."""

    def status(field):
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1000

    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return float("nan")
    before = status("VmRSS")
    work()
    return status("VmHWM") - before


def memory_in_a_new_process(name, side):
    command = [sys.executable, __file__, "--memory", side, name]
    return json.loads(subprocess.check_output(command))


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def measure(name):
    job = JOBS[name]
    numba.set_num_threads(job.threads or numba.config.NUMBA_NUM_THREADS)
    job.ours(0.01)
    ours, answer = best_time(lambda: job.ours(1))
    larger, _ = best_time(lambda: job.ours(job.larger), budget=1)
    memory = f"{memory_in_a_new_process(name, 'ours'):.0f}"
    baseline = ""
    ratio = None
    if job.baseline:
        seconds, expected = best_time(job.baseline)
        job.check(answer, expected)
        seconds *= job.sampled
        ratio = seconds / ours
        baseline = f"{duration(seconds)} ({ratio:,.1f}×)"
        if job.sampled == 1:
            memory += f" ({memory_in_a_new_process(name, 'baseline'):.0f})"
    elif job.check:
        job.check(answer, None)
    target = (
        f"{job.speedup}×" if job.speedup else f"under {duration(job.limit)}" if job.limit else ""
    )
    met = ratio >= job.speedup if job.speedup else ours < (job.limit or float("inf"))
    target += "" if met else ", MISSED"
    growth = f"{larger / ours:.1f}×" + ("" if job.larger == 10 else f" for {job.larger}×")
    return [job.title, duration(ours), baseline, target, memory, growth]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(JOBS)}, waits, ratios")
    parser.add_argument("--memory", choices=["ours", "baseline"], help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    names = arguments.names or [*JOBS, "waits", "ratios"]
    if arguments.memory:
        job = JOBS[names[0]]
        job.ours(0.001)  # loads the kernels
        print(
            json.dumps(
                extra_megabytes(
                    job.baseline if arguments.memory == "baseline" else lambda: job.ours(1)
                )
            )
        )
        return
    print(
        f"{platform.platform(terse=True)}, {os.cpu_count()} cores, Python "
        f"{platform.python_version()}, numba {numba.__version__}\n"
    )
    print(
        "| Job | pvakit | Baseline (ratio) | Target | Extra MB (baseline's) | Cost of 10× the "
        "size |"
    )
    print("| --- " * 6 + "|")
    for name in names:
        if name in JOBS:
            print("| " + " | ".join(measure(name)) + " |", flush=True)
    tables = {"waits": waits.measure(best_time), "ratios": waits.compare()}
    for rows in (tables[name] for name in names if name in tables):
        print("\n| Wait | Time | Target |\n" + "| --- " * 3 + "|")
        for title, limit, seconds, more in rows:
            target = (
                f"under {duration(limit)}{'' if seconds < limit else ', MISSED'}" if limit else ""
            )
            print(f"| {title} | {duration(seconds)}{more} | {target} |", flush=True)


if __name__ == "__main__":
    main()

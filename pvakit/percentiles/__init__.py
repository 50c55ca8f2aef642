"""Percentile benchmarks and status for salmon stocks (Peacock 2020), with intervals that cover."""

from ._benchmarks import METHODS as METHODS
from ._benchmarks import Benchmarks, benchmarks, resample
from ._ricker import simulate_ricker

__all__ = ["Benchmarks", "benchmarks", "resample", "simulate_ricker"]

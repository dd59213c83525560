"""Every kind of problem. Each draws its numbers, and takes its answers from the library."""

from demandlab.teaching.problems.kinds import (  # noqa: F401
    averages,
    catalogues,
    causes,
    decisions,
    errors,
    patterns,
    seasons,
    smoothing,
    stock,
    trends,
    winters,
)
from demandlab.teaching.problems.kinds._writing import KINDS, Kind

__all__ = ["KINDS", "Kind"]

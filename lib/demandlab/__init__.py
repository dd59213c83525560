"""Demand forecasting, as taught in the demandlab course: `import demandlab as dl`."""

from importlib import import_module
from typing import Any

from demandlab import methods
from demandlab.methods import *  # noqa: F403

# Loaded on first use, so that a forecast does not wait for matplotlib or the file readers.
_ON_DEMAND = {
    "published": ("demandlab.published", None),
    "expect": ("demandlab.teaching.expect", None),
    "plots": ("demandlab.teaching.plots", None),
    "datasets": ("demandlab.teaching.datasets", None),
    "contests": ("demandlab.teaching.contests", None),
    "stock": ("demandlab.teaching.stock", None),
    "orders": ("demandlab.files.orders", None),
    "check": ("demandlab.teaching.checks", "check"),
    "practice": ("demandlab.teaching.problems.practice", "practice"),
    "progress": ("demandlab.teaching.progress", "progress"),
    "problems": ("demandlab.teaching.problems", None),
    "slider": ("demandlab.teaching.sliders", "slider"),
    "simulate": ("demandlab.teaching.datasets", "simulate"),
    "read_series": ("demandlab.files.reader", "read_series"),
    "read_catalogue": ("demandlab.files.reader", "read_catalogue"),
    "write_workbook": ("demandlab.files.workbook", "write_workbook"),
}

__all__ = [*methods.__all__]


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'demandlab' has no attribute {name!r}")
    module_name, attribute = _ON_DEMAND[name]
    module = import_module(module_name)
    return getattr(module, attribute) if attribute else module


def __dir__() -> list[str]:
    return sorted([*__all__, *_ON_DEMAND])

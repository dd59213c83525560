"""The automatic forecast of every product in a table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from demandlab.methods.automatic import auto
from demandlab.methods.errors import InputError
from demandlab.methods.inputs import require_count
from demandlab.methods.periods import future_periods, infer_season_length

COLUMNS = ["product", "period", "forecast", "lower", "upper", "method", "note"]


def forecast_all(
    table: pd.DataFrame,
    horizon: int = 12,
    season_length: int | None = None,
    *,
    coverage: float = 95,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Forecast each column of `table`. A product that cannot be forecast gets a row with a note."""
    require_count("horizon", horizon)
    season_length = season_length or infer_season_length(table.index)
    periods = future_periods(table.index, horizon)
    remarks = table.attrs.get("notes", {})
    rows, refused, noted = [], [], []
    for done, (product, column) in enumerate(table.items(), 1):
        note = remarks.get(product, "")
        try:
            fit = auto(column[column.notna().cummax()], season_length)
            band = fit.interval(horizon, coverage).to_numpy()
            rows += [(product, p, *b, fit.method, note) for p, b in zip(periods, band, strict=True)]
            noted += [product] * bool(note)
        except InputError as error:
            rows.append((product, periods[0], *[np.nan] * 3, "None", f"{note} {error}".strip()))
            refused.append(product)
        if progress:
            progress(done, table.shape[1])
    result = pd.DataFrame(rows, columns=COLUMNS)
    result.attrs["attention"] = list(dict.fromkeys([*refused, *noted, *table.columns]))
    return result

import contextlib

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import demandlab as dl

MONTHS = pd.period_range("2022-01", periods=36, freq="M")


@pytest.fixture
def clean(inputs):
    return pd.read_csv(inputs / "clean.csv")["demand"].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "german-excel.csv",
        "unicode-text.txt",
        "report.csv",
        "newest-first.csv",
        "year-columns.csv",
        "workbook.xlsx",
    ],
)
def test_samples_give_the_same_values_and_months(name, inputs, clean):
    series = dl.read_series(inputs / name)
    assert series.tolist() == clean
    assert series.index.equals(MONTHS)
    assert str(dl.winters(series, 12, 0.2, 0.1, 0.1).forecast(1).index[0]) == "2025-01"


def test_values_alone_are_numbered_from_one(inputs, clean):
    assert dl.read_series(inputs / "values-only.txt").to_dict() == dict(enumerate(clean, 1))


@pytest.mark.parametrize("name", ["missing-month.csv", "empty-cell.csv"])
def test_a_gap_is_named_and_can_be_filled(name, inputs, clean):
    with pytest.raises(dl.InputError, match=r'March 2023.*fill_gaps="zero" \(--fill-gaps zero\)'):
        dl.read_series(inputs / name)
    for how, value in {"zero": 0, "interpolate": (clean[13] + clean[15]) / 2}.items():
        series = dl.read_series(inputs / name, fill_gaps=how)
        assert series.tolist() == pytest.approx([*clean[:14], value, *clean[15:]])
        assert "Filled March 2023" in series.attrs["notes"][0]


def test_a_repeat_is_named_and_can_be_added_up(inputs):
    with pytest.raises(dl.InputError, match=r"March 2023.*add_repeats=True \(--add-repeats\)"):
        dl.read_series(inputs / "month-twice.csv")
    expected = pd.read_csv(inputs / "month-twice.csv").groupby("month")["demand"].sum()
    assert dl.read_series(inputs / "month-twice.csv", add_repeats=True).tolist() == list(expected)


def test_two_columns_are_listed_and_one_can_be_picked(inputs, clean):
    path = inputs / "two-products.csv"
    with pytest.raises(dl.InputError, match=r"chairs.*tables.*column=.*--column"):
        dl.read_series(path)
    assert dl.read_series(path, column=" CHAIRS").tolist() == clean
    assert dl.read_series(path, column=3).name == "tables"
    with pytest.raises(dl.InputError, match="matches none.*chairs.*tables"):
        dl.read_series(path, column="sofas")


def test_files_that_cannot_be_opened(tmp_path, read):
    with pytest.raises(dl.InputError, match="nothing.csv: There is no such file"):
        dl.read_series(tmp_path / "nothing.csv")
    with pytest.raises(dl.InputError, match="is a folder"):
        dl.read_series(tmp_path)
    with pytest.raises(dl.InputError, match="not a list"):
        dl.read_series([1, 2])
    with pytest.raises(dl.InputError, match="limit of 10 MB"):
        read(b"1\n" * 5_000_001)


@pytest.mark.parametrize(
    "option", ["decimal", "date_order", "fill_gaps", "encoding", "separator", "date_column", "only"]
)
def test_a_bad_option_is_named(option, read):
    with pytest.raises(dl.InputError, match=f"--{option.replace('_', '-')}"):
        read("2022-01,5 / 2022-02,6", **{option: "nonsense"})


CELLS = st.sampled_from(
    ["", "1", "2", "3", "12", "2022", "2023", "1.234", "5,5", "Jan", "Feb", "Q1", "W2", "Total"]
    + ["year", "month", "date", "day", "2022-01", "2022-03", "1/2/22", "2022-01-05", "9:00", '"']
)


@settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",;\t "))
def test_any_table_gives_usable_demand_or_a_message(read, rows, separator):
    series = None
    with contextlib.suppress(dl.InputError):
        series = read("\n".join(map(separator.join, rows)), fill_gaps="zero", add_repeats=True)
    if series is not None:
        usable = series if len(series) > 1 else series.to_numpy()  # one date shows no step
        assert dl.naive(usable).forecast(1).iloc[0] == series.iloc[-1]

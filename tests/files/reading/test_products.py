"""Every product of a file comes out once, under its own name, with its own figures."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import demandlab as dl
from demandlab.cli import app

MONTHS = pd.period_range("2022-01", periods=24, freq="M").astype(str)
NAMES = [
    *("m²", "m2", "007", "7", "7.0", "A  B", "A B", "A\xa0B", "a–b", "a-b", "AB", "ab", "\u00e9"),
    *("e\u0301", '"Big" box', "'tis", "=1+1", "=5", "5", "Brand™", "# 2 pencil", "x (2)"),
]


def demand(names):
    figures = np.random.default_rng(1).poisson(100, (len(MONTHS), len(names)))
    return pd.DataFrame(figures, pd.Index(MONTHS, name="Month"), pd.Index(names, name="SKU"))


def as_long(table):
    return table.stack().rename("Qty").reset_index().to_csv(index=False)


def numbered(row, corner, heading):
    table = demand([f"{row}{number}" for number in range(1, 31)])
    turned = table.T.set_axis([f"{heading}{n}" for n in range(2, 26)], axis="columns")
    return table, turned.rename_axis(corner)


def assert_same(read, table):
    assert list(read.columns) == list(table.columns)
    np.testing.assert_array_equal(read, table)


@pytest.mark.parametrize("layout", [pd.DataFrame.to_csv, lambda t: t.T.to_csv(), as_long])
def test_names_come_out_as_they_went_in(saved, layout):
    table = demand(NAMES)
    assert_same(dl.read_catalogue(saved(layout(table))), table)


@pytest.mark.parametrize("name", ["m²", "m2", "7", "7.0", "ab", "AB"])
def test_an_exact_name_is_chosen_before_its_lookalikes(saved, name):
    table = demand(NAMES)
    assert dl.read_series(saved(as_long(table)), only=name).tolist() == table[name].tolist()
    assert dl.read_series(saved(table.to_csv()), column=name).tolist() == table[name].tolist()


@pytest.mark.parametrize("written", ["'A'", '="A"', "A  "])
def test_a_files_quotes_and_padding_are_no_part_of_a_name(saved, written):
    heading = "'SKU','Month','Qty'" if "'" in written else "SKU,Month,Qty"
    rows = [f"{name},{month},5" for month in MONTHS for name in (written, "B")]
    assert list(dl.read_catalogue(saved(heading, *rows))) == ["A", "B"]


def test_a_raised_footnote_is_not_a_digit(read):
    assert read("Month,Qty / 2024-01,110 / 2024-02,120¹").tolist() == [110, 120]


@pytest.mark.parametrize(
    "names",
    [
        ["Hinge", "Door key", "Room no", "Bar code", "Flag"],
        ["Door key", "Hinge"],
        ["Door key", "Car key"],
        ["Door key", "Gold pieces", "Hinge"],
    ],
)
def test_a_product_may_be_named_like_an_identifier(saved, names):
    table = demand(names)
    assert_same(dl.read_catalogue(saved(table.to_csv())), table)


@pytest.mark.parametrize("sales", [[0] * 22 + [1, 0], [np.nan] * 20 + [3, 5, 8, 12]])
def test_so_may_a_slow_or_new_one(saved, sales):
    table = demand(["Hinge"]).assign(**{"Door key": sales})
    assert_same(dl.read_catalogue(saved(table.to_csv())), table)


def test_true_identifiers_among_products_are_left_out_with_a_note(saved):
    table = demand(["Hinge"])
    read = dl.read_catalogue(saved(table.assign(**{"Row ID": range(24), "Store no": 7}).to_csv()))
    assert_same(read, table)
    assert "'Row ID', 'Store no'" in read.attrs["file_notes"][0]


@pytest.mark.parametrize(
    "labels", [("M", "V1", "V"), ("H", "V1", "V"), ("Q", "id", "F"), ("N", "Series", "Col")]
)
def test_placeholder_headings_over_named_rows_are_periods(saved, labels):
    table, turned = numbered(*labels)
    assert_same(dl.read_catalogue(saved(turned.to_csv())), table)
    with_row_numbers = turned.reset_index().to_csv()
    assert_same(dl.read_catalogue(saved(with_row_numbers)), table)


@pytest.mark.parametrize("heading", ["X", "P", "W"])
def test_numbered_rows_and_columns_are_asked_about(saved, heading):
    table, turned = numbered("M", "", heading)
    path = saved(turned.to_csv())
    with pytest.raises(dl.InputError, match=r"--product 1.*--date-column 1"):
        dl.read_catalogue(path)
    assert_same(dl.read_catalogue(path, product=1), table)
    assert_same(dl.read_catalogue(path, date_column=1), turned)
    assert dl.read_series(path, only="M1").tolist() == table["M1"].tolist()


def test_numbered_rows_need_headings(saved):
    _, turned = numbered("M", "Month", "V")
    assert_same(dl.read_catalogue(saved(turned.to_csv())), turned)
    with pytest.raises(dl.InputError, match="no headings"):
        dl.read_catalogue(saved(turned.to_csv(header=False)))


def test_totals_hide_neither_a_gap_nor_a_late_start(saved):
    table = pd.DataFrame(10.0, pd.Index(MONTHS, name="Month"), ["whole", "gap", "late"])
    table.iloc[4, 1] = table.iloc[:2, 2] = np.nan
    path = saved(table.to_csv())
    read = dl.read_catalogue(path, per="quarter")
    np.testing.assert_array_equal(read[:2], [[30, 30, np.nan], [30, 20, 30]])
    assert list(read.attrs["notes"]) == ["gap", "late"]
    assert dl.read_catalogue(path, per="quarter", fill_gaps="interpolate")["gap"].eq(30).all()


def test_bare_csv_still_tells_of_a_replaced_value(saved):
    table = demand(["Qty"])
    table.iloc[9] = 3000
    result = CliRunner().invoke(app, ["forecast", str(saved(table.to_csv())), "--csv"])
    assert "October 2022 (3,000)" in result.stderr


def test_a_day_without_a_sale_is_no_gap_in_a_log(saved):
    days = pd.date_range("2024-01-01", "2024-02-29").astype(str)
    rows = [f"{day},{item},1" for day in days for item in ("Tea", "Tea", "Bun")]
    rows.remove("2024-01-10,Bun,1")
    read = dl.read_catalogue(saved("Date,Item,Qty", *rows), per="month")
    assert read["Bun"].tolist() == [30, 29]
    assert not read.attrs["notes"]

from io import StringIO

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import demandlab as dl
from demandlab.cli import app

NAMES = ["007", "=1+1", "Nut, brass"]


def forecast(*arguments):
    return CliRunner().invoke(app, ["forecast", *map(str, arguments)])


@pytest.fixture
def table():
    """Simulated products: one starts late, and one ends early."""
    months = pd.period_range("2022-01", periods=24, freq="M", name="ds")
    sales = np.random.default_rng(0).integers(90, 110, (24, 3)).astype(float)
    sales[:6, 0] = sales[20:, 2] = np.nan
    return pd.DataFrame(sales, months, pd.Index(NAMES, name="unique_id"))


@pytest.fixture
def spoilt(table, tmp_path):
    table = table.astype(object).assign(bad=[*range(20, 43), "ask Jo"])
    table.T.to_csv(tmp_path / "erp.csv")
    return tmp_path / "erp.csv"


@pytest.mark.parametrize(
    "arranged",
    [lambda t: t, lambda t: t.T, lambda t: t.unstack().dropna().rename("y")],
    ids=["a column each", "a row each", "long"],
)
def test_every_layout_gives_the_same_table(arranged, table, tmp_path):
    arranged(table).to_csv(tmp_path / "a.csv")
    read = dl.read_catalogue(tmp_path / "a.csv")
    assert list(read) == NAMES and read.index.equals(table.index)
    np.testing.assert_array_equal(read, table)


@pytest.mark.parametrize("pattern", ["SKU-{:03}", "Item no. {}", "ID{}", "Store {}", "1002{}"])
def test_a_heading_with_a_number_is_one_product(pattern, table, tmp_path):
    names = [pattern.format(number) for number in (1, 2, 3)]
    table.set_axis(names, axis=1).to_csv(tmp_path / "a.csv")
    assert dl.read_catalogue(tmp_path / "a.csv").sum().to_dict() == dict(
        zip(names, table.sum(), strict=True)
    )


def test_two_columns_can_name_a_product(exports):
    totals = dl.read_catalogue(exports / "two_keys.csv").sum()
    assert (len(totals), totals["North / fancy"]) == (4, 699)


def test_a_log_has_zeros_where_a_product_did_not_sell(saved):
    rows = [
        f"2024-{month:02}-{day:02},{item},2"
        for month in range(1, 9)
        for day, item in ((1, "A"), (28, "A"), (5, "BC"[month % 2]))
    ]
    read = dl.read_catalogue(saved("Date,Item,Qty", *rows), per="month")
    assert read["C"].tolist() == [2, 0] * 4 and read["A"].tolist() == [4] * 8


def test_the_bad_product_comes_first_and_the_rest_get_the_automatic_forecast(spoilt, table):
    result = forecast(spoilt, "--all", "--csv", "--horizon", 2)
    rows = pd.read_csv(StringIO(result.stdout), dtype={"product": str})
    assert list(rows) == ["product", "period", "forecast", "lower", "upper", "method", "note"]
    assert rows["product"][0] == "bad" and "'ask Jo' in line 5" in rows["note"][0]
    for name, shown in zip(NAMES, ["007", "'=1+1", "Nut, brass"], strict=True):
        expected, own = dl.auto(table[name].dropna()).interval(2), rows[rows["product"] == shown]
        np.testing.assert_allclose(own[["forecast", "lower", "upper"]], expected, rtol=1e-6)
        assert own["period"].tolist() == list(expected.index.astype(str))


def test_names_stay_text_in_a_workbook(spoilt, tmp_path):
    assert forecast(spoilt, "--all", "--out", tmp_path / "out.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Forecasts", "Products", "Reading"]
    names = [(cell.value, cell.data_type) for cell in book["Products"]["A"][1:]]
    assert names[0] == ("bad", "s") and set(names[1:]) == {(name, "s") for name in NAMES}


def test_saving_harms_no_file(spoilt, tmp_path):
    out, before = tmp_path / "out.csv", spoilt.read_bytes()
    out.write_bytes(b"mine")
    assert "--overwrite" in forecast(spoilt, "--all", "--out", out).stderr
    assert "demand itself" in forecast(spoilt, "--all", "--out", spoilt, "--overwrite").stderr
    assert (out.read_bytes(), spoilt.read_bytes()) == (b"mine", before)
    forecast(spoilt, "--all", "--out", out, "--overwrite")
    assert out.read_text("utf-8-sig") == forecast(spoilt, "--all", "--csv").stdout


def test_progress_goes_to_standard_error(saved):
    rows = [f"SKU{number},5,6,7" for number in range(250)]
    result = forecast(saved("Item,2022-01,2022-02,2022-03", *rows), "--all", "--csv")
    assert "250 of 250" in result.stderr and len(result.stdout.splitlines()) == 251

"""The loaders and the moments, on made-up files and on the public ones."""

import io
import json
import os
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from lumpylib.analysis.aggregate_data import investment_rate, read_fred, us_investment
from lumpylib.analysis.sector_data import read_nber_ces, sectoral_moments
from lumpylib.replication import quote, recorded
from lumpylib.replication._jobs.public_data import JOBS
from lumpylib.replication._runner import main


def public(name):
    path = Path(os.environ.get("LUMPYLIB_DATA", "")) / name
    if not path.is_file():
        pytest.skip(f"set LUMPYLIB_DATA to a folder that holds {name}")
    return path


def test_balanced_growth_gives_a_constant_rate_in_any_units():
    flows = pd.Series(1.01 ** np.arange(100))
    for scale in (1, 400):
        assert investment_rate(scale * flows, 0.02).to_numpy() == pytest.approx(0.03)


def test_perpetual_inventory_converges_on_the_true_rate():
    rate = 0.03 + 0.004 * np.sin(np.arange(400) / 5)
    capital = np.r_[1, np.cumprod(0.98 + rate)[:-1]]
    error = investment_rate(pd.Series(rate * capital), 0.02) / rate - 1
    assert error.abs().max() < 0.25
    assert error[300:].abs().max() < 1e-4


def test_the_statsmodels_series():
    series = us_investment()
    assert (str(series.index[0]), str(series.index[-1])) == ("1959Q1", "2009Q3")
    assert series.pct_change(4).idxmin().year == 2009


@pytest.mark.parametrize(
    ("flows", "delta", "message"),
    [
        (np.ones(50), 2, "delta must be"),
        (np.ones(10), 0.02, "fewer than"),
        (np.r_[np.ones(50), -1], 0.02, "must be positive"),
        (np.r_[np.ones(50), np.nan, 1], 0.02, "missing or infinite at 50"),
        (0.9 ** np.arange(50), 0.02, "no initial stock"),
    ],
)
def test_investment_that_gives_no_rate(flows, delta, message):
    with pytest.raises(ValueError, match=message):
        investment_rate(pd.Series(flows), delta)


@pytest.mark.parametrize(
    "content",
    [
        b"observation_date,INV\n1999-10-01,\n2000-01-01,10.5\n2000-04-01,11\n",
        b"date,INV,Remarks\n2000Q1,10.5,revised\n2000Q2,11,\n",
        b"DATE,INV\r\n2000-01-01,10.5\r\n2000-04-01,11\r\n2000-07-01,.\r\n",
        "My data\n\nDATE;INV\n01.04.2000;11\n01.01.2000;10,5\n".encode("utf-16"),
    ],
)
def test_fred_files_new_old_and_saved_again(content):
    series = read_fred(io.BytesIO(content))
    assert series.rename(str).to_dict() == {"2000Q1": 10.5, "2000Q2": 11}


OBSERVATIONS = [("2000-01-01", 10.5), ("2000-04-01", "."), ("2000-07-01", 12)]


def lines(form):
    return "".join(form.format(*observation) + "\n" for observation in OBSERVATIONS)


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    return file.getvalue()


def archive(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        for name, text in members.items():
            zipped.writestr(f"{name}.csv", text)
    return file.getvalue()


def test_every_format_of_fred():
    records = [
        {"realtime_start": "2020-01-01", "date": date, "value": str(value)}
        for date, value in OBSERVATIONS
    ]
    about = (
        "Title:      Investment, real\nSeries ID:  INV\nDate Range: 2000-01-01 to "
        '2000-07-01\nNotes:      To this, date, see "A Guide to\n   the accounts".\n\n'
    )
    header, monthly = ("observation_date", "INV"), "observation_date,U\n2000-01-01,4\n"
    xml = lines('<observation realtime_end="2020-01-01" date="{}" value="{}"/>')
    for content, column in [
        (about + "DATE          VALUE\n" + lines("{}  {:>6}  "), None),
        ("DATE\tINV\n" + lines("{}\t{}"), None),
        (json.dumps({"count": 3, "observations": records}), None),
        (f'<?xml version="1.0"?>\n<observations>{xml}</observations>', None),
        (
            "period_start_date,INV,realtime_start_date\n" + lines("{},{},2020-01-01"),
            None,
        ),
        ("sasdate,U,INV\nfactors,1,0\ntransform,5,5\n" + lines("{},1,{}"), "inv"),
        (workbook(README=[["Date", "Today"]], Quarterly=[header, *OBSERVATIONS]), None),
        (archive(monthly=monthly, quarterly="DATE,INV\n" + lines("{},{}")), "INV"),
    ]:
        file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
        series = read_fred(file, column).rename(str).fillna(-1)
        assert series.to_dict() == {"2000Q1": 10.5, "2000Q2": -1, "2000Q3": 12}


def test_a_zero_in_an_old_fred_workbook_is_doubted():
    rows = [("observation_date", "INV"), *OBSERVATIONS]
    rows[2] = ("2000-04-01", 0)
    old = workbook(Graph=[("FRED Graph Observations", ""), *rows])
    with pytest.warns(UserWarning, match="zero in 2000Q2"):
        read_fred(io.BytesIO(old))
    with warnings.catch_warnings(action="error"):
        assert np.isnan(read_fred(io.BytesIO(old), missing=[0]).iloc[1])
        assert read_fred(io.BytesIO(old), missing=[]).iloc[1] == 0
        assert read_fred(io.BytesIO(workbook(Quarterly=rows))).iloc[1] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"observations": [{"date": ', "not one whole list"),
        ("DATE,A,B\n2000Q1,1,2\n", r"one of the file's series, \['A', 'B'\]"),
        ("DATE,A\n2000Q1,1\n2000Q1,2\n", "line 3 repeats"),
        ("DATE,A\n2000Q1,1\n2000Q2,high\n", "'high'"),
        ("DATE\n2000Q1\n", "no series"),
        ("DATE,A\n2000Q1,.\n", "no values"),
    ],
)
def test_fred_files_that_cannot_be_read(text, message):
    with pytest.raises(ValueError, match=message):
        read_fred(io.StringIO(text))


def industries(years=500, count=60):
    """Made-up industries with a common shock, and known shocks of their own."""
    rng = np.random.default_rng(0)

    def ar1(rho, sigma, columns):
        return lfilter([1], [1, -rho], rng.normal(0, sigma, (years, columns)), axis=0)

    loadings = rng.uniform(0.5, 1.5, count)
    rate = 0.2 + loadings * ar1(0.9, 0.01, 1) + ar1(0.6, 0.008, count)
    tfp = loadings * ar1(0.9, 0.1, 1) + ar1(0.7, 0.05, count)
    cap, emp, piship, piinv = rng.uniform(1, 2, (4, years, count))
    vadd = piship * np.exp(tfp) * emp**0.6 * cap**0.4
    columns = {"emp": emp, "pay": 0.6 * vadd, "vadd": vadd, "cap": cap}
    columns |= {"invest": piinv * rate * cap, "piship": piship, "piinv": piinv}
    index = pd.MultiIndex.from_product(
        [range(1960, 1960 + years), 2001 + 10 * np.arange(count)], names=["year", "sic"]
    )
    table = pd.DataFrame({name: x.ravel() for name, x in columns.items()}, index)
    return table.swaplevel().sort_index()


def test_sectoral_moments_recover_the_sectors_own_shocks():
    moments = sectoral_moments(industries(), years=(1960, 2459))
    assert moments.to_dict() == pytest.approx(
        {"sectors": 60, "sd": 0.01, "persistence": 0.6, "sigma_s": 0.05, "rho_s": 0.7},
        rel=0.03,
    )


def test_splitting_an_industry_in_two_leaves_its_sector_unchanged():
    whole = industries(37, 5)
    shares = pd.Series(1.0, whole.columns).mask(
        ~whole.columns.str.startswith("pi"), 0.5
    )
    twins = whole.rename(lambda sic: sic + 1, level="sic")
    split = pd.concat([whole, twins]) * shares
    pd.testing.assert_series_equal(sectoral_moments(split), sectoral_moments(whole))


def test_an_nber_file_is_read_in_any_order_and_letter_case():
    data = industries(6, 3)
    file = data.reset_index().assign(energy=1).rename(columns=str.upper)[::-1]
    read = read_nber_ces(io.StringIO(file.to_csv(index=False)))
    pd.testing.assert_frame_equal(read, data, check_like=True)


def test_faults_in_an_nber_file_are_located():
    data = industries(37, 3)
    file = data.reset_index()
    for faulty, message in [
        (file.drop(columns="cap"), r"lacks.*\['cap'\]"),
        (file.iloc[[0, 1, 1]], "row 4 repeats"),
        (file.assign(sic=311111), "sic must have four digits"),
        (file.rename(columns={"sic": "naics"}), "sic"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_nber_ces(io.StringIO(faulty.to_csv(index=False)))
    holed = data.drop((2011, 1970))
    with pytest.raises(ValueError, match=r"industry 2011 .* in 1970.*exclude"):
        sectoral_moments(holed)
    assert sectoral_moments(holed, exclude=[2011])["sectors"] == 2
    with pytest.raises(ValueError, match=r"years.*\[1960, 1996\]"):
        sectoral_moments(data, years=(1950, 1996))


def remade(name, folder, **files):
    options = [f"--file={key}={path}" for key, path in files.items()]
    assert main(JOBS, [name, "--folder", str(folder), *options]) == 0
    table = recorded(name, folder)
    pd.testing.assert_frame_equal(table, recorded(name), rtol=1e-4)
    return table


def test_the_nber_file_gives_the_recorded_and_the_published_moments(tmp_path):
    ours = remade("us_sectors", tmp_path, nber=public("nber_ces_sic4.csv"))
    paper = quote("bce_2006", "Appendix B.2")
    for row, weights in [("3-digit", "value added"), ("4-digit", "equal")]:
        found = ours.loc[f"{row}, {weights} weights"]
        assert found["sd"] == pytest.approx(paper.loc[row, "sd of I/K"], rel=0.01)
        assert found["persistence"] == pytest.approx(
            paper.loc[row, "persistence"], abs=0.005
        )
    assert ours["sectors"].unique().tolist() == [140, 458]


def test_the_investment_file_gives_the_recorded_ranges(tmp_path):
    download = tmp_path / "fred.csv"
    read_fred(public("us_quarterly.csv"), "qty_nonres").to_csv(download)
    remade("us_investment", tmp_path, fred=download)


def test_a_series_that_ends_too_soon_is_refused(tmp_path, capsys):
    download = tmp_path / "fred.csv"
    us_investment().to_csv(download)
    arguments = ["us_investment", "--folder", str(tmp_path), f"--file=fred={download}"]
    assert main(JOBS, arguments) == 1
    assert "cover 1960Q1 to 2019Q4" in capsys.readouterr().out

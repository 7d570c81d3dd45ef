"""The result files that the book shows agree with the present code."""

import inspect

import pandas as pd
import pytest

from lumpylib import analysis, bce
from lumpylib.replication import computed, recorded
from lumpylib.replication._jobs import all_jobs
from lumpylib.replication._results import (
    ATOL,
    COMMAND,
    FOLDER,
    RTOL,
    is_recorded,
    staleness,
)

JOBS = all_jobs()


@pytest.mark.parametrize("name", JOBS)
def test_the_miniature_of_each_table_comes_out_as_recorded(name):
    assert set(JOBS[name].stand_ins) == set(JOBS[name].files)
    assert not staleness(name, JOBS[name]), f"remake it with: {COMMAND} {name}"
    assert recorded(name).attrs["title"] == JOBS[name].title


def edited(function, old, new):
    """A copy of a function, with one change to its source."""
    source = inspect.getsource(function)
    assert source.count(old) == 1
    namespace = dict(function.__globals__)
    exec(source.replace(old, new), namespace)
    return namespace[function.__name__]


def test_other_percentiles_of_the_index_make_its_table_stale(monkeypatch):
    quartiles = edited(analysis.responsiveness_range, "0.05, 0.95", "0.25, 0.75")
    monkeypatch.setattr(analysis, "responsiveness_range", quartiles)
    assert changed_columns("steps_to_bce") == {"low", "high", "log_range"}


def test_other_lags_in_the_chi_square_test_make_its_table_stale(monkeypatch):
    monkeypatch.setitem(bce.chi_square_test.__kwdefaults__, "lags", 0)
    assert changed_columns("bce_2006_cycles") == {"J with Y", "J without Y"}


def test_another_sample_length_makes_a_table_stale(monkeypatch):
    monkeypatch.setattr("lumpylib.replication._jobs.booms._YEARS", 3000)
    assert "both" in changed_columns("bce_2006_smoothing")


def changed_columns(name):
    problems = staleness(name, JOBS[name])
    return {line.partition(": recorded")[0].rpartition(", ")[2] for line in problems}


def test_every_result_file_has_a_job():
    assert {path.stem for path in FOLDER.glob("*.json")} == set(JOBS)


def test_a_table_computed_now_is_the_stored_one_but_not_a_copy_of_it():
    now, then = computed("bce_2013_rules"), recorded("bce_2013_rules")
    pd.testing.assert_frame_equal(now, then, rtol=RTOL, atol=ATOL)
    cell = "mean", "capital, log_z"
    assert is_recorded(then.loc[cell]) and not is_recorded(now.loc[cell])


@pytest.mark.parametrize("name", ["table_99", "us_sectors"])
def test_computed_names_the_tables_that_it_can_make(name):
    with pytest.raises(ValueError, match=r"needs no data file.*'finite_sectors'"):
        computed(name)

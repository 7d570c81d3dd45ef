"""The result files that the book shows agree with the present code."""

import dataclasses
import sys

import pytest

from lumpylib import analysis, bce, solve
from lumpylib.model import _problem, _rates
from lumpylib.replication import computed, recorded
from lumpylib.replication._jobs import all_jobs
from lumpylib.replication._results import (
    COMMAND,
    FOLDER,
    changes,
    is_recorded,
    read,
    staleness,
)

JOBS = all_jobs()


@pytest.fixture(autouse=True)
def no_remembered_solutions():
    """A job must not reuse what it solved under another test's changes to the model."""
    yield
    for job in JOBS.values():
        for value in vars(sys.modules[job.compute.__module__]).values():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


@pytest.mark.parametrize("name", JOBS)
def test_the_miniature_of_each_table_comes_out_as_recorded(name):
    assert set(JOBS[name].stand_ins) == set(JOBS[name].files)
    assert not staleness(name, JOBS[name]), f"remake it with: {COMMAND} {name}"
    assert recorded(name).attrs["title"] == JOBS[name].title


@pytest.mark.parametrize("name", JOBS)
def test_a_miniature_makes_every_choice_that_its_rows_make(name):
    def choices(rows):
        """Each keyword, with its value unless that is a quantity."""
        return {
            (key, None if type(value) in (int, float) else value)
            for row in rows.values()
            for key, given in row.items()
            for value in (given if isinstance(given, list) else [given])
        }

    job = JOBS[name]
    assert choices(job.rows) - {("periods", None)} <= choices(job.miniature)


@pytest.mark.parametrize(
    "name", ["khan_thomas_footnote_15", "khan_thomas_variants", "bce_2006_smoothing"]
)
def test_a_more_exact_solution_does_not_make_a_table_stale(name, monkeypatch):
    tolerance = solve.__kwdefaults__["tolerance"]
    monkeypatch.setitem(solve.__kwdefaults__, "tolerance", tolerance / 10)
    assert not staleness(name, JOBS[name])


def noticed(name):
    """Whether any row of a miniature has changed. Stop at the first, to save time."""
    job, then = JOBS[name], read(FOLDER / f"{name}.json")["miniature"]
    for label, row in reversed(job.miniature.items()):
        now = dataclasses.replace(job, miniature={label: row}).run_miniature()
        if changes(job, {label: then[label]}, now):
            return True
    return False


@pytest.mark.parametrize(
    ("name", "field", "free"),
    [
        ("cooper_haltiwanger_estimates", "fixed_cost", 0),
        ("cooper_haltiwanger_estimates", "resale", 1),
        ("tax_evidence", "convex", 0),
        ("khan_thomas_variants", "xi_bar", 0),
        ("khan_thomas_variants", "band", 0),
        ("bce_2006_cycles", "chi", 0),
    ],
)
def test_a_friction_that_plants_feel_more_makes_a_table_stale(
    name, field, free, monkeypatch
):
    technology = _problem.technology

    def larger(economy, *rest):
        value = getattr(economy, field)
        if not isinstance(value, tuple):
            economy = economy.replace(**{field: free + 1.2 * (value - free)})
        return technology(economy, *rest)

    monkeypatch.setattr(_problem, "technology", larger)
    assert noticed(name)


def test_counting_small_sales_as_negative_makes_a_table_stale(monkeypatch):
    shares = _rates.shares

    def cut_at_zero(rates, *rest):
        shifted = shares(rates - _rates.INACTION + 1e-9, *rest)
        return shares(rates, *rest) | {"negative": shifted["negative"]}

    monkeypatch.setattr(_rates, "shares", cut_at_zero)
    assert noticed("tax_evidence")


def test_another_cut_off_for_spikes_makes_a_table_stale(monkeypatch):
    monkeypatch.setattr(_rates, "SPIKE", 0.22)
    assert noticed("tax_evidence")


def test_other_ends_of_the_index_make_its_table_stale(monkeypatch):
    whole = analysis.responsiveness_range

    def narrower(*arguments):
        found = whole(*arguments)
        found["low"] *= 1.002
        return found

    monkeypatch.setattr(analysis, "responsiveness_range", narrower)
    assert changed_columns("steps_to_bce") == {"low"}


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
    assert now.index.equals(then.index) and now.columns.equals(then.columns)
    for column in now:
        for a, b in zip(now[column], then[column], strict=True):
            assert JOBS["bce_2013_rules"].agree(column, a, b), column
    cell = "mean", "capital, log_z"
    assert is_recorded(then.loc[cell]) and not is_recorded(now.loc[cell])


@pytest.mark.parametrize("name", ["table_99", "us_sectors"])
def test_computed_names_the_tables_that_it_can_make(name):
    with pytest.raises(ValueError, match=r"needs no data file.*'finite_sectors'"):
        computed(name)

"""The result files that the book shows agree with the present code."""

import dataclasses
import functools
import inspect
import sys

import pytest

from lumpylib import analysis, bce, cooper_haltiwanger, estimation, khan_thomas, solve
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


@pytest.fixture
def substitute(monkeypatch):
    """Put a function in place of a public one, wherever the library has imported that."""
    calls = []

    def put(public, other):
        def counted(*arguments, **keywords):
            calls.append(public)
            return other(*arguments, **keywords)

        for name, module in list(sys.modules.items()):
            if name.startswith("lumpylib"):
                for key in [k for k, value in vars(module).items() if value is public]:
                    monkeypatch.setattr(module, key, counted)

    yield put
    assert calls, "the job never called the function"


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
def test_a_more_exact_solution_does_not_make_a_table_stale(name, substitute):
    tolerance = inspect.signature(solve).parameters["tolerance"].default
    substitute(solve, functools.partial(solve, tolerance=tolerance / 10))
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
    ("name", "paper", "field", "free"),
    [
        ("cooper_haltiwanger_estimates", cooper_haltiwanger, "resale", 1),
        ("cooper_haltiwanger_estimates", cooper_haltiwanger, "convex", 0),
        ("khan_thomas_variants", khan_thomas, "xi_bar", 0),
        ("khan_thomas_variants", khan_thomas, "band", 0),
        ("bce_2006_cycles", bce, "chi", 0),
    ],
)
def test_a_larger_friction_makes_a_table_stale(name, paper, field, free, substitute):
    calibrated = paper.economy

    def larger(*arguments, **changes):
        economy = calibrated(*arguments, **changes)
        return economy.replace(**{field: free + 1.2 * (getattr(economy, field) - free)})

    substitute(calibrated, larger)
    assert noticed(name)


@pytest.mark.parametrize(
    ("name", "moment", "cost"),
    [
        ("cooper_haltiwanger_estimates", "positive_spike", "fixed_cost"),
        ("tax_evidence", "positive_spike", "xi_bar"),
        ("tax_evidence", "negative", "convex"),
    ],
)
def test_another_target_makes_an_estimated_cost_stale(name, moment, cost, substitute):
    published = estimation.published

    def smaller(moments, *errors):
        return published({**moments, moment: 0.8 * moments[moment]}, *errors)

    substitute(published, smaller)
    assert cost in changed_columns(name)


def test_other_ends_of_the_index_make_its_table_stale(substitute):
    whole = analysis.responsiveness_range

    def narrower(*arguments, **keywords):
        found = whole(*arguments, **keywords)
        found["low"] *= 1.002
        return found

    substitute(whole, narrower)
    assert changed_columns("steps_to_bce") == {"low"}


def test_other_lags_in_the_chi_square_test_make_its_table_stale(substitute):
    substitute(bce.chi_square_test, functools.partial(bce.chi_square_test, lags=0))
    assert changed_columns("bce_2006_cycles") == {"J with Y", "J without Y"}


def test_another_sample_length_makes_a_table_stale(substitute):
    decompose = analysis.smoothing_decomposition

    def longer(economy, periods, seed):
        return decompose(economy, periods * 6 // 5, seed)

    substitute(decompose, longer)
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

"""The command that recomputes slow tables, on small jobs made for the purpose."""

import dataclasses
import json
import math
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from lumpylib import ConvergenceError
from lumpylib.replication import recorded
from lumpylib.replication._job import Job, Precision
from lumpylib.replication._runner import main


class Squares:
    """Two jobs that log their calls, and can be told to fail at one row."""

    def __init__(self, folder):
        self.folder, self.calls, self.trouble, self.offset = folder, [], {}, 0
        self.jobs = {
            name: Job(
                title="Squares",
                compute=self.compute,
                rows={f"x = {x}": {"x": x} for x in xs},
                miniature={"tiny": {"x": 0.5}},
                seed=7,
            )
            for name, xs in {"small": (1, 2, 3), "large": (10, 20)}.items()
        }

    def compute(self, x, seed):
        if x in self.trouble:
            raise self.trouble.pop(x)
        self.calls += [x] if x >= 1 else []  # leave out the miniature
        return {"square": x**2 + self.offset, "seed": seed + self.offset}

    def change(self, **changes):
        self.jobs["small"] = dataclasses.replace(self.jobs["small"], **changes)

    def run(self, *arguments):
        try:
            return main(self.jobs, [*arguments, "--folder", str(self.folder)])
        except SystemExit as stop:
            return stop.code


@pytest.fixture
def squares(tmp_path):
    return Squares(tmp_path / "results")


def test_one_table_is_written_with_its_command_seed_and_version(squares, capsys):
    assert squares.run("small") == 0
    table = recorded("small", squares.folder)
    assert table["square"].to_dict() == {"x = 1": 1, "x = 2": 4, "x = 3": 9}
    assert table.attrs["command"] == "python -m lumpylib.replication small"
    assert (table.attrs["seed"], table.attrs["version"]) == (7, version("lumpylib"))
    assert [path.name for path in squares.folder.iterdir()] == ["small.json"]
    assert "small [2/3] x = 2" in capsys.readouterr().out


def test_an_interrupted_run_resumes_and_spoils_no_file(squares):
    squares.run("all")
    squares.calls, squares.offset, squares.trouble = [], 1, {20: KeyboardInterrupt()}
    assert squares.run("all") == 130
    assert list(recorded("large", squares.folder)["square"]) == [100, 400]
    assert squares.run("all") == 0
    assert squares.calls == [1, 2, 3, 10, 20]
    assert list(recorded("large", squares.folder)["square"]) == [101, 401]


def test_a_run_does_not_resume_from_rows_that_other_code_made(squares):
    squares.trouble = {3: KeyboardInterrupt()}
    assert squares.run("small") == 130
    squares.offset = 1
    assert squares.run("small") == 0
    assert list(recorded("small", squares.folder)["square"]) == [2, 5, 10]


def test_keep_cannot_put_a_fresh_miniature_on_stale_rows(squares):
    squares.run("small")
    squares.offset = 1
    assert squares.run("small", "--keep") == 0
    assert list(recorded("small", squares.folder)["square"]) == [2, 5, 10]


def test_a_miniature_must_compute_every_column(squares, capsys):
    squares.change(compute=lambda x, seed: {"a": 1} | ({"b": 2} if x >= 1 else {}))
    squares.run("small")
    assert squares.run("small", "--check") == 1
    assert "columns ['b']" in capsys.readouterr().out


def test_a_file_without_a_miniature_opens_but_is_not_vouched_for(squares, capsys):
    table = recorded("us_sectors", Path(__file__).with_name("samples"))
    sample = json.loads(
        Path(__file__)
        .with_name("samples")
        .joinpath("us_sectors.json")
        .read_text("utf-8")
    )
    rows = {label: row["values"] for label, row in sample["rows"].items()}
    assert table.to_dict("index") == rows
    assert set(table.attrs) == {"title", "command", "seed", "version", "cpu_seconds"}

    squares.run("small")
    path = squares.folder / "small.json"
    content = json.loads(path.read_text())
    del content["miniature"]
    path.write_text(json.dumps(content))
    assert squares.run("small", "--check") == 1
    assert "no miniature" in capsys.readouterr().out
    assert squares.run("small", "--keep") == squares.run("small", "--check") == 0
    assert squares.calls == [1, 2, 3]


def test_a_failed_row_loses_none_of_the_others(squares, capsys):
    squares.trouble = {2: ConvergenceError("did not settle")}
    assert squares.run("small") == 1
    assert "failed: did not settle" in capsys.readouterr().out
    assert squares.run("small") == 0
    assert squares.calls == [1, 3, 2]
    assert list(recorded("small", squares.folder)["square"]) == [1, 4, 9]


def test_keep_recomputes_only_rows_whose_settings_changed(squares):
    squares.run("small")
    squares.change(rows={"x = 1": {"x": 1}, "x = 2": {"x": 5}})
    squares.run("small", "--keep")
    assert squares.calls == [1, 2, 3, 5]


@pytest.mark.parametrize(
    "changes",
    [{}, {"seed": 8}, {"rows": {"x = 1": {"x": 2}}}, {"rows": {"x = 1": {"x": 1}}}],
)
def test_a_stale_file_fails_the_check(squares, changes):
    squares.run("all")
    assert squares.run("--check") == 0
    squares.offset = 0 if changes else 0.01
    squares.change(**changes)
    assert squares.run("small", "--check") == 1


@pytest.mark.parametrize(
    ("before", "after", "stale"),
    [
        ({"skewness": 0.0155}, {"skewness": 0.0156}, False),
        ({"skewness": 0.0155}, {"skewness": 0.0175}, True),
        ({"sd": 0.0155}, {"sd": 0.0156}, True),
        ({"skewness": math.nan}, {"skewness": math.nan}, False),
        ({"skewness": math.nan}, {"skewness": 0.0}, True),
    ],
)
def test_each_column_is_held_to_its_own_precision(squares, before, after, stale):
    squares.change(precision={"skew*": Precision(absolute=1e-3)})
    squares.change(compute=lambda x, seed: before)
    squares.run("small")
    squares.change(compute=lambda x, seed: after)
    assert squares.run("small", "--check") == stale


def test_missing_and_infinite_values_survive_in_strict_json(squares):
    squares.change(compute=lambda x, seed: {"a": math.nan, "b": -math.inf})
    squares.run("small")
    json.loads((squares.folder / "small.json").read_text(), parse_constant=pytest.fail)
    table = recorded("small", squares.folder)
    assert table["a"].isna().all() and (table["b"] == -math.inf).all()


def test_a_table_may_need_a_users_file(squares, tmp_path, capsys):
    data = tmp_path / "data.csv"
    data.write_text("1")
    squares.change(
        files={"mine": "your data"},
        stand_ins={"mine": lambda path: path.write_text("2")},
        compute=lambda x, seed, mine: {"found": Path(mine).read_text() == "1"},
    )
    assert squares.run("small") == 2
    assert "small needs --file mine=PATH: your data" in capsys.readouterr().err
    assert squares.run("small", "--file", "mine=absent.csv") == 2
    assert squares.run("all") == 0
    assert not (squares.folder / "small.json").exists()
    assert squares.run("small", "--file", f"mine={data}") == 0
    assert recorded("small", squares.folder)["found"].all()
    assert squares.run("small", "--check") == 0
    assert str(tmp_path) not in (squares.folder / "small.json").read_text()


def test_bad_names_and_damaged_files_are_explained(squares, capsys):
    assert squares.run("small", "smal") == 2
    assert "no table is called 'smal'" in capsys.readouterr().err
    assert not squares.calls
    squares.run("small")
    with pytest.raises(ValueError, match=r"Choose from \['small'\]"):
        recorded("large", squares.folder)
    (squares.folder / "small.json").write_text("{")
    with pytest.raises(ValueError, match="not a result file"):
        recorded("small", squares.folder)
    assert squares.run("small") == 0


def test_the_module_runs_as_a_command():
    command = [sys.executable, "-m", "lumpylib.replication", "--help"]
    assert "--check" in subprocess.check_output(command, text=True)


def test_a_file_of_the_second_release_opens_whole():
    folder = Path(__file__).with_name("samples")
    sample = json.loads((folder / "tax_evidence.json").read_bytes())
    rows = {label: row["values"] for label, row in sample["rows"].items()}
    assert sample["miniature"]
    assert recorded("tax_evidence", folder).to_dict("index") == rows

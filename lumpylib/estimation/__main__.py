"""Estimate adjustment costs from a file of plants."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import lumpylib

from . import Facts, Fit, estimate, facts

_ECONOMIES = "cooper_haltiwanger", "khan_thomas"
_EXAMPLE = """example: python -m lumpylib.estimation plants.csv --entity id --time year
--investment i --capital k --trim 0.005 --table fit.csv --figure fit.png"""
_OF_THE_DATA: dict[str, dict[str, Any]] = {
    "entity": {"nargs": "+", "required": True, "help": "column(s) naming the plant"},
    "time": {"required": True, "help": "column of periods"},
    "investment": {"help": "column of investment"},
    "capital": {"help": "column of capital"},
    "rate": {"help": "column of i/k, in place of those two"},
    "depreciation": {
        "type": float,
        "help": "imply investment from capital at this rate",
    },
    "log_capital": {"action": "store_true", "help": "capital is in logs"},
    "capital_at": {"choices": ["start", "end"], "help": "of the period (start)"},
    "profit": {"help": "column of profit, to measure the shock"},
    "output": {"help": "column of output, in place of profit"},
    "trim": {"type": float, "help": "share of rates to leave out of each tail (0)"},
    "limits": {"type": float, "nargs": 2, "help": "least and greatest rate to keep"},
    "frequency": {"help": "of the dates: Y, Q or M"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "in dates"},
    "delta": {"type": int, "help": "units of time in one period (1)"},
    "sheet": {"help": "of a workbook"},
    "encoding": {"help": "of a text file"},
    "decimal": {"help": "the decimal mark"},
    "missing": {"nargs": "+", "help": "codes for a missing value"},
}
_OF_THE_SEARCH: dict[str, dict[str, Any]] = {
    "parameters": {
        "nargs": "+",
        "default": ["convex", "resale", "sigma_eps"],
        "help": "fields of the economy to estimate (convex resale sigma_eps)",
    },
    "moments": {
        "nargs": "+",
        "help": "to match (sd, autocorrelation, spikes, inaction)",
    },
    "weights": {"choices": ["efficient", "diagonal", "identity"]},
    "prices": {"choices": ["general", "fixed"]},
    "periods_per_year": {
        "type": float,
        "help": "the model's, if it is guessed wrongly",
    },
    "starts": {"type": int, "help": "of the global search (3); 0 searches locally"},
    "seed": {"type": int, "help": "of the global search (0)"},
    "workers": {"type": int, "help": "processes to use (1)"},
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m lumpylib.estimation", description=__doc__, epilog=_EXAMPLE
    )
    parser.add_argument("file", type=Path, help="CSV, Excel or Stata")
    for title, options in (("the data", _OF_THE_DATA), ("the model", _OF_THE_SEARCH)):
        group = parser.add_argument_group(title)
        for name, settings in options.items():
            group.add_argument("--" + name.replace("_", "-"), **settings)
    add = group.add_argument
    add("--economy", choices=_ECONOMIES, default=_ECONOMIES[0], help="(the first)")
    pairs: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--set", metavar="NAME=VALUE", help="change the economy", **pairs)
    add("--bounds", metavar="NAME=LOW:HIGH", help="of a parameter", **pairs)
    add = parser.add_argument_group("results").add_argument
    add("--facts-only", action="store_true", help="measure, and do not estimate")
    add("--table", type=Path, help="write the results to this CSV file")
    add("--figure", type=Path, help="draw the fit in this PNG, PDF or SVG file")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(arguments)
    try:
        _run(args)
    except (ValueError, TypeError, OSError, lumpylib.SolverError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _run(args: argparse.Namespace) -> None:
    def chosen(options: dict[str, Any]) -> dict[str, Any]:
        return {n: v for n in options if (v := getattr(args, n)) is not None}

    if args.figure and args.facts_only:
        raise ValueError(
            "--figure draws an estimate, so it cannot go with --facts-only"
        )
    for path, kinds in (
        (args.table, [".csv"]),
        (args.figure, [".png", ".pdf", ".svg"]),
    ):
        if path and path.suffix.lower() not in kinds:
            raise ValueError(f"{path} must end in {' or '.join(kinds)}")
        if path and not path.parent.is_dir():
            raise ValueError(f"there is no folder {path.parent}")
        if path and path.exists() and path.samefile(args.file):
            raise ValueError(f"{path} holds the data; write the results elsewhere")
    changes = dict(map(_setting, args.set))
    # A number of states asks for a chain, and continuous shocks would ignore it.
    changes.setdefault(
        "eps_process", "rouwenhorst" if "n_eps" in changes else "continuous"
    )
    economy = getattr(lumpylib, args.economy).economy(**changes)
    bounds = {n: str(v).split(":") for n, v in map(_setting, args.bounds)}

    curvature = economy.alpha / (1 - economy.nu)
    data = facts(args.file, curvature=curvature, **chosen(_OF_THE_DATA))
    if args.facts_only:
        print(data)
        if args.table:
            _table(data).to_csv(args.table, index_label="name")
        return
    print(data.summary.tables[-1], end="\n\n", flush=True)
    options: dict[str, Any] = chosen(_OF_THE_SEARCH) | {"bounds": bounds}
    fit = estimate(economy, data, **options)
    print(fit)
    if args.table:
        _table(fit).to_csv(args.table, index_label="name")
    if args.figure:
        import matplotlib

        matplotlib.use("agg")
        fit.plot_fit().savefig(args.figure, dpi=150)


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"{text!r} must be written NAME=VALUE")
    for kind in (int, float):
        try:
            return name, kind(value)
        except ValueError:
            continue
    return name, value


def _table(result: Facts | Fit) -> pd.DataFrame:
    """Return a row for each parameter, moment and part of the J test."""
    if isinstance(result, Facts):
        return pd.DataFrame({"value": result.moments, "std_error": result.std_errors})
    estimates = {"value": result.params, "std_error": result.std_errors}
    test = pd.Series(result.j_test._asdict()).add_prefix("j_")
    return pd.concat(
        [
            pd.DataFrame(estimates).assign(status=result.status),
            result.moments.rename(columns={"data": "value"}),
            test.to_frame("value"),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

"""The command that recomputes the book's slow tables."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from lumpylib.errors import SolverError
from lumpylib.replication import _results
from lumpylib.replication._job import Job, Rows

_DESCRIPTION = """Recompute the tables that are too slow for a chapter. With no name,
list them. Each row is saved as it finishes: after an interruption, the same command
carries on from there. A result file is replaced only when its table is complete.
Each file also holds a miniature: the same computation on small grids and samples."""


def main(jobs: Mapping[str, Job], arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    parser = _parser()
    given = parser.parse_args(arguments)
    files = dict(entry.partition("=")[::2] for entry in given.file)
    try:
        names = _chosen(jobs, given.names, files, need_files=not given.check)
        if given.check:
            return _check({name: jobs[name] for name in names or jobs}, given.folder)
        if not names:
            _list(jobs, given.folder)
        failures = sum(
            _run(name, jobs[name], given.folder, files, given.keep) for name in names
        )
    except (OSError, SolverError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "\nInterrupted. The same command will carry on from here.\n")
    if failures:
        print("Some rows failed. The same command will retry only those.")
        return 1
    for name in names:  # kept until now, so that a rerun skips the finished tables too
        (given.folder / f"{name}.partial").unlink(missing_ok=True)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=_results.COMMAND, description=_DESCRIPTION)
    add = parser.add_argument
    add("names", nargs="*", help="tables to compute, or 'all' that need no other file")
    add("--check", action="store_true", help="rerun each miniature, and report changes")
    add(
        "--keep",
        action="store_true",
        help="keep rows whose settings are unchanged, unless the miniature has changed",
    )
    add(
        "--folder",
        type=Path,
        default=_results.FOLDER,
        help="where results go (default: in the library, where the book reads them)",
    )
    add(
        "--file",
        action="append",
        default=[],
        metavar="KEY=PATH",
        help="a data file of your own, for a table that asks for it",
    )
    return parser


def _chosen(
    jobs: Mapping[str, Job], names: list[str], files: dict[str, str], need_files: bool
) -> list[str]:
    """Check the names and files before any work starts, and expand "all"."""
    if unknown := [name for name in names if name not in [*jobs, "all"]]:
        raise ValueError(f"no table is called {unknown[0]!r}; choose from {list(jobs)}")
    keywords = sorted({keyword for job in jobs.values() for keyword in job.files})
    for keyword, path in files.items():
        if keyword not in keywords:
            raise ValueError(f"--file takes KEY=PATH, with KEY one of {keywords}")
        if not Path(path).is_file():
            raise ValueError(f"--file {keyword}: there is no file {path!r}")
    chosen = []
    for name, job in jobs.items():
        lacking = [key for key in job.files if need_files and key not in files]
        if name in names and lacking:
            key = lacking[0]
            raise ValueError(f"{name} needs --file {key}=PATH: {job.files[key]}")
        if name in names or ("all" in names and not lacking):
            chosen.append(name)
    return chosen


def _list(jobs: Mapping[str, Job], folder: Path) -> None:
    for name, job in jobs.items():
        rows = _results.current_rows(folder / f"{name}.json", job)
        seconds = sum(row["seconds"] for row in rows.values())
        state = f"{len(rows)} of {len(job.rows)} rows recorded, in {seconds:.0f} CPU s"
        print(f"{name}  ({state})\n    {job.title}")


def _check(jobs: Mapping[str, Job], folder: Path) -> int:
    stale = False
    for name, job in jobs.items():
        try:
            problems = _results.staleness(name, job, folder)
        except SolverError as error:
            problems = [f"its miniature fails: {error}"]
        verdict = "agrees with the code"
        print(f"{name}: {'STALE' if problems else verdict}", *problems, sep="\n    ")
        stale = stale or bool(problems)
    return int(stale)


def _run(name: str, job: Job, folder: Path, files: dict[str, str], keep: bool) -> int:
    """Compute a table's outstanding rows, and return how many of them failed."""
    folder.mkdir(parents=True, exist_ok=True)
    final, partial = folder / f"{name}.json", folder / f"{name}.partial"
    miniature = job.run_miniature()
    rows = _reusable(final, job, miniature) if keep else {}
    rows |= _reusable(partial, job, miniature)
    # A read-only folder fails here, before the long work.
    _results.write(partial, name, job, rows, miniature)
    paths = {keyword: files[keyword] for keyword in job.files}
    for number, (label, arguments) in enumerate(job.rows.items(), 1):
        print(f"{name} [{number}/{len(job.rows)}] {label}", flush=True)
        if label in rows:
            print("    already done")
            continue
        try:
            rows[label] = job.run(arguments, paths)
        except (SolverError, ValueError) as error:
            print(f"    failed: {error}")
            continue
        _results.write(partial, name, job, rows, miniature)
        print(f"    done in {rows[label]['seconds']} CPU s")
    if len(rows) == len(job.rows):
        _results.write(final, name, job, rows, miniature)
        print(f"Wrote {final}")
    return len(job.rows) - len(rows)


def _reusable(path: Path, job: Job, miniature: Rows) -> Rows:
    """A file's rows, unless its miniature shows that other code made them."""
    then = _results.current_rows(path, job, "miniature")
    if _results.changes(job, then, miniature):
        print(f"The code has changed since {path} was written: starting afresh.")
        return {}
    return _results.current_rows(path, job)

"""Result files: reading them, writing them, and telling whether they are stale."""

import json
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from lumpylib.replication._job import Job, Rows

#: The results that the book shows.
FOLDER = Path(__file__).with_name("results")
COMMAND = "python -m lumpylib.replication"


def recorded(name: str, folder: str | Path | None = None) -> pd.DataFrame:
    """Return a table that was too slow to compute in a chapter.

    Parameters
    ----------
    name
        One of the names that ``python -m lumpylib.replication`` lists.
    folder
        Where you told that command to write. By default, the results in the library.

    Returns
    -------
    DataFrame
        Its ``attrs`` hold the ``title``, the ``command`` that remakes it, the ``seed``,
        the library's ``version`` and the ``cpu_seconds`` that it took.
    """
    place = FOLDER if folder is None else Path(folder)
    names = sorted(path.stem for path in place.glob("*.json"))
    if name not in names:
        raise ValueError(
            f"no result is called {name!r}. Choose from {names}, or run {COMMAND}"
        )
    content = read(place / f"{name}.json")
    rows = content.pop("rows")
    del content["miniature"]
    values = [row["values"] for row in rows.values()]
    table = pd.DataFrame(values, index=list(rows)).astype(float)
    table.attrs = content | {"cpu_seconds": sum(r["seconds"] for r in rows.values())}
    return table


def is_recorded(value: float) -> bool:
    """Whether a number was copied from a result file, up to a power of ten.

    Files keep seven digits, so a number computed afresh is not mistaken for one of
    theirs. Round numbers could come from anywhere, and do not count.
    """
    digits = _digits(value)
    return len(digits) > 4 and digits in _recorded_digits()


def _digits(value: float) -> str:
    return f"{abs(value):.12e}".partition("e")[0].replace(".", "").rstrip("0")


@cache
def _recorded_digits() -> frozenset[str]:
    tables = (recorded(path.stem) for path in FOLDER.glob("*.json"))
    return frozenset(_digits(x) for table in tables for x in table.to_numpy().flat)


def read(path: Path) -> dict[str, Any]:
    """Return the content of a result file."""
    try:
        content = {"miniature": {}} | json.loads(path.read_text(encoding="utf-8"))
        rows = [*content["rows"].values(), *content["miniature"].values()]
        if all({"settings", "values"} < set(row) for row in rows):
            return content
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise ValueError(f"{path} is not a result file: delete it, and run {COMMAND}")


def write(path: Path, name: str, job: Job, rows: Rows, miniature: Rows) -> None:
    """Replace a result file in one step, so that an interruption cannot leave half."""
    options = "".join(f" --file {keyword}=PATH" for keyword in job.files)
    content = {
        "title": job.title,
        "command": f"{COMMAND} {name}{options}",
        "seed": job.seed,
        "version": version("lumpylib"),
        "rows": {label: rows[label] for label in job.rows if label in rows},
        "miniature": miniature,
    }
    draft = path.with_suffix(".draft")
    text = json.dumps(content, indent=1, ensure_ascii=False)
    draft.write_text(text + "\n", encoding="utf-8")
    draft.replace(path)


def current_rows(path: Path, job: Job, part: str = "rows") -> Rows:
    """Return a file's ``rows``, or its ``miniature``, that have the job's settings."""
    rows = read(path)[part] if path.exists() else {}
    wanted: Mapping[str, Any] = getattr(job, part)
    return {
        label: row
        for label, row in rows.items()
        if label in wanted and row["settings"] == job.settings(wanted[label])
    }


def changes(job: Job, then: Rows, now: Rows) -> list[str]:
    """List the numbers of a recorded miniature that come out differently now."""
    found = []
    for label, row in then.items():
        old, new = row["values"], now[label]["values"]
        for column in old | new:
            a, b = old.get(column, "nothing"), new.get(column, "nothing")
            if not job.agree(column, a, b):
                found.append(f"miniature {label}, {column}: recorded {a}, but now {b}")
    return found


def staleness(name: str, job: Job, folder: Path = FOLDER) -> list[str]:
    """List the ways in which a result file disagrees with the present code."""
    path = folder / f"{name}.json"
    current = current_rows(path, job)
    if missing := [label for label in job.rows if label not in current]:
        return [f"rows {missing} are missing, or were computed with other settings"]
    table = recorded(name, folder)
    if extra := [label for label in table.index if label not in job.rows]:
        return [f"rows {extra} are no longer part of the table"]
    then = current_rows(path, job, "miniature")
    if not then or len(then) < len(job.miniature):
        return ["it has no miniature with the present settings, so cannot be checked"]
    now = job.run_miniature()
    computed = {column for row in now.values() for column in row["values"]}
    if odd := sorted(computed.symmetric_difference(table.columns)):
        return [f"the table and its miniature do not both have the columns {odd}"]
    return changes(job, then, now)

"""Compare a full rerun with the stored tables: ``python -m tools.stored_tables FOLDER``.

First run ``python -m lumpylib.replication all --folder FOLDER``.
"""

import argparse
import sys
from pathlib import Path

from lumpylib.replication import recorded
from lumpylib.replication._jobs import all_jobs


def differences(name: str, folder: Path) -> list[str]:
    """List the entries in which the table in `folder` departs from the library's."""
    old, new = recorded(name), recorded(name, folder)
    if set(old.index) != set(new.index) or set(old.columns) != set(new.columns):
        return ["the rows or columns are not the same"]
    job = all_jobs()[name]
    return [
        f"{row}, {column}: stored {value:.6g}, rerun {new.at[row, column]:.6g}"
        for column in old
        for row, value in old[column].items()
        if not job.agree(column, value, new.at[row, column])
    ]


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser("python -m tools.stored_tables", usage=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args(arguments).folder
    try:
        found = {p.stem: differences(p.stem, folder) for p in folder.glob("*.json")}
    except ValueError as error:
        parser.error(str(error))
    if not found:
        parser.error(f"there is no table in {folder}")
    for name, lines in sorted(found.items()):
        print(f"{name}: {'DIFFERS' if lines else 'the same'}", *lines, sep="\n    ")
    return int(any(found.values()))


if __name__ == "__main__":
    sys.exit(main())

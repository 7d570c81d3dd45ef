"""The table of a regression."""

from dataclasses import dataclass

from lumpylib._table import Rows, TextTable

__all__ = ["Table"]


@dataclass(frozen=True, repr=False)
class Table(TextTable):
    """A table of results: header rows, ruled sections of rows, and notes."""

    title: str
    header: Rows
    sections: list[Rows]
    notes: list[str]

    def _parts(self) -> list[Rows]:
        return [self.header, *self.sections]

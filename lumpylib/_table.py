"""Write a table as text, HTML or LaTeX. Every cell is treated as plain text."""

import html
import textwrap
from collections.abc import Sequence
from typing import Self

Rows = list[list[str]]

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "*": "{*}", "\n": " "}
)


class TextTable:
    """A title, rows of text and notes. A subclass says where the rows come from."""

    title: str
    notes: Sequence[str]

    def _parts(self) -> list[Rows]:
        """Return the header and then each section. A rule is drawn under each."""
        raise NotImplementedError

    def to_text(self) -> str:
        """Return the table as aligned plain text."""
        columns = zip(*(row for rows in self._parts() for row in rows), strict=True)
        first, *widths = [max(map(len, column)) for column in columns]
        rule = "-" * (first + sum(widths) + 2 * len(widths))
        lines = [self.title, rule] if self.title else [rule]
        for rows in self._parts():
            for label, *cells in rows:
                padded = [label.ljust(first), *map(str.rjust, cells, widths)]
                lines.append("  ".join(padded))
            lines.append(rule)
        for note in self.notes:
            lines += textwrap.wrap(note, max(len(rule), 79), subsequent_indent="  ")
        return "\n".join(line.rstrip() for line in lines)

    def to_html(self) -> str:
        """Return the table as HTML."""
        # The classes stop MathJax from reading dollar signs in a label as mathematics.
        lines = [
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">',
            '<table class="dataframe" style="font-size: 0.85rem">',
        ]
        if title := html.escape(self.title):
            lines.append(f'<caption style="caption-side: top">{title}</caption>')
        rule = "border-bottom: 1px solid #888; white-space: nowrap"
        for n, rows in enumerate(self._parts()):
            part, tag = ("tbody", "td") if n else ("thead", "th")
            lines.append(f'<{part} style="{rule}">')
            for label, *cells in rows:
                rest = "".join(_html_cell(text, tag, "center") for text in cells)
                lines.append(f"<tr>{_html_cell(label, 'th', 'left')}{rest}</tr>")
            lines.append(f"</{part}>")
        notes = "<br>\n".join(map(html.escape, self.notes))
        lines += ["</table>", f'<p style="font-size: 85%">{notes}</p>', "</div>"]
        return "\n".join(lines)

    def to_latex(self) -> str:
        """Return a LaTeX table that needs no extra package, unless it has Greek letters."""
        parts, lines = self._parts(), [r"\begin{table}", r"\centering"]
        if self.title:
            lines.append(rf"\caption{{{self.title.translate(_LATEX)}}}")
        lines += [rf"\begin{{tabular}}{{l{'r' * (len(parts[0][0]) - 1)}}}", r"\hline"]
        for rows in parts:
            for row in rows:
                lines.append(" & ".join(x.translate(_LATEX) for x in row) + r" \\")
            lines.append(r"\hline")
        notes = [rf"\par{{\footnotesize {x.translate(_LATEX)}}}" for x in self.notes]
        return "\n".join([*lines, r"\end{tabular}", *notes, r"\end{table}"])

    def __call__(self) -> Self:
        """Allow ``fit.summary()``, the habit from statsmodels."""
        return self

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def _html_cell(text: str, tag: str, align: str) -> str:
    style = f"text-align: {align}; padding: 0.2em 0.5em"
    return f'<{tag} style="{style}">{html.escape(text)}</{tag}>'

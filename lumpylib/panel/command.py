"""Run an xtabond2 command as it is written in a Stata do-file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from lumpylib.files import Entity
from lumpylib.panel._grid import Grid
from lumpylib.panel._terms import expand, odd_names
from lumpylib.panel.dynamic import gmm
from lumpylib.panel.instruments import Equation, GMMStyle, IVStyle
from lumpylib.panel.results import GMMFit

__all__ = ["xtabond2"]

# As in Stata's manuals, the capitals are the shortest abbreviation, and () marks an
# argument.
_OPTIONS = (
    "GMMstyle() IVstyle() Robust Cluster() TWOstep NOConstant NOLeveleq ORthogonal "
    "SMall ARtests() H() Level() NODiffsargan NOMata "
    # These ask for a default, or only store results.
    "Leveleq Constant Diffsargan Mata SVMat SVVar"
)
_GMM_OPTIONS = "Laglimits() Equation() Collapse Passthru Orthogonal SPlit"
_IV_OPTIONS = "Equation() Passthru MZ"
_PREFIX = r"(?:[.\s]|(?:qui|n|cap)\w*\b ?:?|(?:xi|vers\w* [\d.]+|eststo\b[^:]*) ?:)*xtabond2\s"
_MACRO = r"`([^`'\"$]*)'|\$\{(\w+)\}|\$([^\W\d]\w*)"
_WEIGHTS = {"a": "analytic", "f": "frequency", "p": "probability", "": "analytic"}


def xtabond2(
    command: str,
    data: pd.DataFrame,
    *,
    entity: Entity,
    time: str,
    delta: int = 1,
    memory_limit: float = 2.0,
    macros: Mapping[str, object] | None = None,
) -> GMMFit:
    """Estimate a dynamic panel model from a line of Stata.

    Parameters
    ----------
    command
        For example ``"n L.n w k, gmm(L.n) iv(w k) twostep robust"``. The word
        ``xtabond2``, comments and ``///`` line breaks may be left in. The defaults are
        Stata's: one-step system GMM, with standard errors that are not robust.
    data, entity, time, delta
        The panel, and what ``xtset`` would be told about it.
    memory_limit
        Refuse a problem that would need more than about this many gigabytes.
    macros
        The text of each local or global macro, such as ``{"controls": "w k"}``. A list is
        joined with spaces.

    Raises
    ------
    ValueError
        If the command has an option that is not supported, or a macro that is not
        given. Nothing that would change a result is ignored.

    See Also
    --------
    gmm : The same estimator with Python arguments.
    """
    if not isinstance(command, str):
        raise TypeError(
            "the command comes first and the data second: xtabond2('y L.y, ...', data)"
        )
    grid = Grid(data, entity, time, delta)
    names = odd_names(grid)
    # Quoted text and unusual column names are not parsed for punctuation.
    hidden = rf'"[^"]*"|{names}'
    text = _expand_macros(_without_comments(command, hidden), macros or {}, names)
    if prefix := re.match(_PREFIX, text):
        text = text[prefix.end() :]
        if re.search(r"\bxi ?:", prefix[0]):  # xi writes an interaction as i.a*b
            text = re.sub(r"\b([iI]\.\w+)\*(?:([iI]\.)|(?=\w))", _xi, text)
    if re.search(r"\bxtabond2\s", text):
        raise ValueError(
            "give one xtabond2 command, with no prefix but quietly, noisily, capture, "
            "version, xi and eststo"
        )
    model, options = _split(text.strip().removesuffix(";"), ",", hidden)
    if unsupported := _split(model, r"\bin(?= [-\w]+(/|$| ))", hidden)[1]:
        raise ValueError(f"in {unsupported}: 'in' ranges are not supported; use if")
    model, rest = _split(model, r"\[", hidden)
    weights, rest = _split(rest, r"\]", hidden)
    varlist, where = _split(f"{model} {rest}", r"\bif\b", hidden)
    if not varlist:
        raise ValueError("the command names no dependent variable")
    dependent, regressors = _split(varlist, r"\s", hidden)
    # L(0/2).n at the start of the list gives the dependent variable and two regressors.
    leading = [term.name for term in expand(dependent, grid)] or [dependent]

    groups: list[IVStyle | GMMStyle] = []
    settings: dict[str, Any] = {"robust": False}
    if weights:
        kind = re.fullmatch(r"([afp]?)(?:w\w*|(?<=f)req\w*) ?=(.+)", weights)
        if not kind:
            raise ValueError(
                f"[{weights}]: weights must be aweight, fweight or pweight"
            )
        settings |= {"weights": kind[2].strip(), "weight_type": _WEIGHTS[kind[1]]}
    for name, argument in _options(options, _OPTIONS, "option", hidden):
        match name:
            case "gmmstyle":
                groups += _gmm_groups(argument, hidden)
            case "ivstyle":
                groups.append(_iv_group(argument, hidden))
            case "cluster" if len(columns := expand(argument, grid)) != 1:
                raise ValueError(
                    f"cluster({argument}): clustering is supported on one variable only"
                )
            case _:
                argument = columns[0].name if name == "cluster" else argument
                for key, value in _setting(name, argument).items():
                    if key != "robust" and settings.get(key, value) != value:
                        raise ValueError(f"option {name} is given twice, in two ways")
                    settings[key] = value
    return gmm(
        leading[0],
        [*leading[1:], regressors],
        grid,
        entity=entity,
        time=time,
        instruments=groups,
        where=where or None,
        delta=delta,
        memory_limit=memory_limit,
        **settings,
    )


def _without_comments(text: str, hidden: str) -> str:
    """Remove /* */, // and * comments and the marks of a log, and join the lines."""
    text = re.sub(r"\r\n?", "\n", text)
    text, semicolons = re.subn(r"(?m)^\W*# ?d\w*[ \t]*;", "", text)
    star = r"[^;]*;" if semicolons else r"(?:.*///.*\n)*.*"
    tokens = re.compile(
        rf"(?m)/\*|///.*\n?(?:> )?|//.*|^[. \t]*(?:\*{star}|# ?d\w* cr)|^> |({hidden})|\s"
    )
    kept, position = "", 0
    while token := tokens.search(text, position):
        kept += text[position : token.start()]
        position, depth = token.end(), int(token[0] == "/*")
        while depth:  # these comments nest
            if not (mark := re.compile(r"/\*|\*/").search(text, position)):
                raise ValueError("a comment opens with /* and is never closed")
            position, depth = mark.end(), depth + (1 if mark[0] == "/*" else -1)
        if "///" in token[0][:3]:  # the next line goes on, even if it starts with *
            text = text[:position] + "\0" + text[position:]
        kept += token[1] or " "
    return (kept + text[position:]).replace("\0", "")


def _expand_macros(text: str, macros: Mapping[str, object], names: str) -> str:
    """Write the macros out, innermost first, and leave single spaces between words."""

    def content(macro: re.Match[str]) -> str:
        if not macro.lastindex:  # a column such as "sales ($m)"
            return macro[0]
        name = macro[macro.lastindex]
        for key in (macro[0], f"${name}" if macro[1] is None else name, name):
            if key in macros:
                value = macros[key]
                listed = isinstance(value, Iterable) and not isinstance(value, str)
                return " ".join(map(str, cast(Any, value))) if listed else str(value)
        raise ValueError(
            f"the Stata macro {macro[0]} is not known; pass macros={{{name!r}: ...}}"
        )

    for _ in range(20):
        text = re.sub(f"{names}|{_MACRO}", content, text)
        text = re.sub(r"""`("[^"]*")'""", r"\1", text)  # compound quotation marks
        if not re.search(_MACRO, re.sub(names, "", text)):
            return re.sub(rf'("[^"]*"|{names})|\s+', lambda m: m[1] or " ", text)
        if len(text) > 1e6:
            break
    raise ValueError("a macro contains itself")


def _xi(match: re.Match[str]) -> str:
    return f"{match[1]}##{match[2] or 'c.'}"


def _setting(name: str, argument: str) -> dict[str, Any]:
    """Translate an option into arguments of `gmm`."""
    if name == "cluster":
        return {"cluster": argument}
    if name in ("artests", "h", "level"):
        if not re.fullmatch(r"\d+(\.\d+)?" if name == "level" else r"\d+", argument):
            raise ValueError(f"option {name}({argument}) needs a number")
        if name == "level":
            return {"level": float(argument) / 100}
        return {"h" if name == "h" else "ar_tests": int(argument)}
    flags: dict[str, dict[str, Any]] = {
        "twostep": {"steps": 2},
        "noconstant": {"constant": False},
        "noleveleq": {"system": False},
        "nodiffsargan": {"test_subsets": False},
        "leveleq": {"system": True},
        "diffsargan": {"test_subsets": True},
    }
    if name in ("mata", "nomata", "svmat", "svvar"):
        return {}
    return flags.get(name, {name: True})


def _split(text: str, pattern: str, hidden: str) -> tuple[str, str]:
    """Split at the first match that is outside brackets and whatever is `hidden`."""
    depth = 0
    for match in re.finditer(rf"{hidden}|(?P<found>{pattern})|[()]", text):
        if match["found"] is not None and depth == 0:
            return text[: match.start()].strip(), text[match.end() :].strip()
        depth += (match[0] == "(") - (match[0] == ")")
    if depth or pattern == r"\)":
        raise ValueError(f"the brackets do not match in {text!r}")
    return text.strip(), ""


def _options(text: str, allowed: str, kind: str, hidden: str) -> list[tuple[str, str]]:
    """Read a list of options into pairs of full name and argument."""
    found = []
    while text := text.lstrip(" ,"):
        head = re.match(r"(\w+) ?(\(?)", text)
        if not head:
            raise ValueError(f"cannot read the options at {text!r}; check the brackets")
        argument, text = "", text[head.end() :]
        if head[2]:
            argument, text = _split(text, r"\)", hidden)
        found.append((_full_name(head[1], allowed, kind, bool(head[2])), argument))
    return found


def _full_name(word: str, allowed: str, kind: str, has_argument: bool = False) -> str:
    fits = [
        spelling.lower()
        for spelling in allowed.split()
        if len(word) >= sum(map(str.isupper, spelling))
        and spelling.lower().startswith(word)
    ]
    for spelling in fits:
        if spelling.endswith("()") == has_argument:
            return spelling.removesuffix("()")
    if fits:
        raise ValueError(f"{kind} {word!r} is written {fits[0]}")
    raise ValueError(
        f"{kind} {word!r} is not supported; the choices are {allowed.lower()}"
    )


def _equation(options: dict[str, str]) -> Equation:
    word = options.get("equation", "both")
    word = {"levels": "level", "difference": "diff"}.get(word, word)
    return cast(Equation, _full_name(word, "Diff Level Both", "equation"))


def _iv_group(text: str, hidden: str) -> IVStyle:
    variables, rest = _split(text, ",", hidden)
    options = dict(_options(rest, _IV_OPTIONS, "iv() suboption", hidden))
    return IVStyle(
        variables, _equation(options), "passthru" in options, "mz" in options
    )


def _gmm_groups(text: str, hidden: str) -> list[GMMStyle]:
    variables, rest = _split(text, ",", hidden)
    options = dict(_options(rest, _GMM_OPTIONS, "gmm() suboption", hidden))
    limits = re.fullmatch(r"(-?\d+|\.) (-?\d+|\.)", options.get("laglimits", "1 ."))
    if not limits:
        raise ValueError(
            f"laglimits({options['laglimits']}) needs two limits, as in lag(2 .)"
        )
    first = 1 if limits[1] == "." else int(limits[1])
    last = None if limits[2] == "." else int(limits[2])
    if last is not None and first > last:
        first, last = last, first
    flags = {flag: flag in options for flag in ("collapse", "passthru", "orthogonal")}
    group = GMMStyle(variables, (first, last), equation=_equation(options), **flags)
    if "split" not in options or group.equation != "both":
        return [group]
    in_levels = replace(group, equation="level", lags=(first - 1, first - 1))
    return [replace(group, equation="diff"), in_levels]

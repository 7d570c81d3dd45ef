import io

import nbformat
import numpy as np
import pandas as pd
import pytest

from lumpylib.replication import Claim, _published, claims, compare, quote, recorded
from tools import scorecard
from tools.comparisons import stored_comparisons

CSV = """source,row,column,printed,note,same_as
Table 1,lumpy,sd,0.20,
Table 1,lumpy,skew,−1.5,Misprint: the sign is wrong.
Table 1,smooth,sd,0,
Table 2,lumpy,R²,0.9999,
Table 2,lumpy,sd,0.2,,Table 1 | lumpy | sd
Text,cost,,8.65%,
"""
INVENTORY = """source,title,chapter,status,why
Table 1,Moments,,compared,
Table 2,Moments again,,compared,
Text,Costs,,quoted,
"""
SD = ("lumpy", "sd")


@pytest.fixture(autouse=True)
def made_up_paper(monkeypatch):
    entries = pd.read_csv(io.StringIO(CSV), dtype=str, keep_default_na=False)
    items = pd.read_csv(io.StringIO(INVENTORY), dtype=str, keep_default_na=False)
    files = {".csv": entries, ".inventory.csv": items}
    monkeypatch.setattr(_published, "_read", lambda _, suffix: files[suffix])


@pytest.mark.parametrize(
    ("ours", "options", "verdict"),
    [
        (0.2049, {}, "matched"),
        (0.2051, {}, "close"),
        (0.1901, {}, "close"),
        (0.1899, {}, "differs"),
        (0.208, {"se": {SD: 0.003}}, "matched"),
        (0.209, {"se": {SD: 0.003}}, "close"),
        (0.228, {"se": {SD: 0.01}}, "uninformative"),
        (0.229, {"se": {SD: 0.01}}, "differs"),
        (0.2, {"se": {SD: 0.08}}, "uninformative"),
        (0.3, {"se": {SD: np.inf}}, "differs"),
        (0.2, {"null": 0.209}, "uninformative"),
        (0.2, {"null": {SD: 0.211}}, "matched"),
        (0.3, {"null": 0.2}, "differs"),
        (0.2, {"fitted": ["sd"]}, "fitted"),
        (0.2, {"fitted": ["smooth", ("lumpy", "skew")]}, "matched"),
        (0.3, {"fitted": True}, "differs"),
        (np.nan, {}, "cannot be reproduced"),
    ],
)
def test_verdict_follows_the_stated_rule(ours, options, verdict):
    result = compare("le_jones", "Table 1", {SD: ours}, **options)
    assert result.entries["verdict"].tolist() == [verdict]


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({}, 0.205),
        ({"atol": 0.03}, 0.23),
        ({"rtol": 0.1}, 0.22),
        ({"se": {SD: 0.01}}, 0.2283),
    ],
)
def test_matched_asks_only_about_distance(options, limit):
    assert compare("le_jones", "Table 1", {SD: limit - 0.001}, **options).matched
    assert not compare("le_jones", "Table 1", {SD: limit + 0.001}, **options).matched


def test_no_standard_error_or_null_makes_a_large_miss_a_match():
    rng = np.random.default_rng(0)
    for miss, se, null in rng.uniform([0.011, 0, -1], [0.2, 0.2, 1], (40, 3)):
        result = compare(
            "le_jones", "Table 1", {SD: 0.2 + miss}, se={SD: se}, null=null
        )
        assert result.entries["verdict"][0] in ("differs", "uninformative")


@pytest.mark.parametrize(
    ("source", "ours"),
    [("Table 1", {("smooth", "sd"): 0}), ("Table 2", {("lumpy", "R²"): 0.9999})],
)
def test_a_zero_or_a_perfect_fit_is_uninformative_unasked(source, ours):
    assert compare("le_jones", source, ours).entries["verdict"][0] == "uninformative"


def test_a_number_copied_from_a_stored_table_is_marked_unasked():
    copied = recorded("steps_to_bce").loc["EIS", "skewness"]
    for ours, marks, stored in [
        (copied, False, True),
        (100 * copied, False, True),
        (copied * np.pi, False, False),
        (0.5, False, False),
        (copied * np.pi, ["lumpy"], True),
    ]:
        result = compare("le_jones", "Table 1", {SD: ours}, stored=marks)
        assert ("stored" in repr(result)) == stored


@pytest.mark.parametrize(
    ("paper", "ours", "options", "verdict"),
    [
        (0.4, 0.21, {}, "holds"),
        (0.4, 0.21, {"fitted": True}, "fitted"),
        (0.4, 0.19, {"fitted": True}, "weaker"),
        (0.4, 0.81, {}, "stronger"),
        (0.4, -0.1, {}, "fails"),
        (-0.4, -0.3, {}, "holds"),
        (0.019, 0.002, {"null": 0.76}, "holds"),
        (0.019, 0.002, {"se": 0.002}, "fails"),
        (0.4, 0.4, {"se": 0.3}, "undecided"),
        ("<", 0.9, {"null": 1}, "holds"),
        (">", 0.9, {"null": 1}, "fails"),
        (">", 0, {}, "fails"),
        (">", 0.1, {"se": 0.1}, "undecided"),
        (0.4, np.nan, {}, "not tested"),
    ],
)
def test_a_claim_is_judged_by_distance_from_its_null(paper, ours, options, verdict):
    assert Claim("", "", paper, ours, **options).verdict == verdict


@pytest.mark.parametrize("paper", [0, np.nan, "="])
def test_a_claim_that_could_not_fail_is_refused(paper):
    with pytest.raises(ValueError, match="could not fail"):
        Claim("", "", paper, 1)


def test_a_bare_zero_does_not_match_whatever_rounds_to_it():
    assert not compare("le_jones", "Table 1", {("smooth", "sd"): 0.3}).matched


def test_reasons_are_given_only_for_gaps_and_are_escaped():
    ours = pd.DataFrame({"sd": [0.2, 0.1], "skew": [1.5, 9]}, ["lumpy", "smooth"])
    result = compare("le_jones", "Table 1", ours, why={"sd": "k < 1"})
    assert result.entries["why"].tolist() == [
        "",
        "Misprint: the sign is wrong.",
        "k < 1",
    ]
    assert "1 matched, 2 differ" in repr(result)
    assert "k &lt; 1" in result._repr_html_()


def test_unknown_labels_are_errors_that_list_the_known_ones():
    with pytest.raises(ValueError, match="Table 1"):
        compare("le_jones", "Table 9", {"cost": 1})
    with pytest.raises(ValueError, match="fitted has the entry 'lumpi'"):
        compare("le_jones", "Table 1", {SD: 1}, fitted=["lumpi"])
    with pytest.raises(ValueError, match="smooth"):
        compare("le_jones", "Table 1", pd.DataFrame({"sd": [1.0]}, ["lumpi"]))


def test_quote_keeps_the_printed_layout():
    wide = quote("le_jones", "Table 1")
    assert list(wide.columns) == ["sd", "skew"]
    assert wide.loc["lumpy"].tolist() == [0.2, -1.5]


def notebook_showing(path, *results):
    bundles = (result._repr_mimebundle_() for result in results)
    outputs = [
        nbformat.v4.new_output("display_data", d, metadata=m) for d, m in bundles
    ]
    cell = nbformat.v4.new_code_cell(outputs=outputs)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    return path


def test_a_stored_output_carries_its_entries_to_the_scorecard(tmp_path):
    path = notebook_showing(
        tmp_path / "one.ipynb", compare("le_jones", "Text", {"cost": 8.6512})
    )
    columns = ["printed", "ours", "verdict", "chapter"]
    assert stored_comparisons([path])[columns].to_numpy().tolist() == [
        ["8.65%", "8.651", "matched", "one"]
    ]


@pytest.mark.parametrize(
    ("ours", "shown"),
    [
        (0.083823, "0.08382"),
        (0.838233, "0.8382"),
        (-12.34567, "-12.3457"),
        (0.999953, "0.99995"),
    ],
)
def test_an_extra_decimal_is_not_a_fifth_digit_unless_near_one(ours, shown):
    found = compare("le_jones", "Table 2", {("lumpy", "R²"): ours})
    assert f" {shown} " in repr(found)


def test_the_scorecard_counts_each_result_once_and_leads_with_claims(tmp_path):
    path = notebook_showing(
        tmp_path / "one.ipynb",
        compare("le_jones", "Table 2", {SD: 0.23}),  # a repeat, printed more roughly
        compare("le_jones", "Table 1", {SD: 0.2}, label="on another grid"),
        compare("le_jones", "Table 1", {SD: 0.23}, stored=True),
        claims("le_jones", Claim("k < k*", "gap", 0.4, 0.1, stored=True)),
    )
    pages = {"le_jones": path}
    counts = scorecard.counts(pages).iloc[:, 0]
    assert counts[counts > 0].to_dict() == {
        "differs": 1,
        "not compared": 4,
        "results in all": 5,
        "of which ours is stored": 1,
        "repeats, not counted": 1,
    }
    front = scorecard.claims_table(pages)
    assert "k &lt; k*</td><td>0.400</td><td>0.100</td><td><b>weaker</b> †" in front
    body = scorecard.scorecard(pages)
    assert "1 differs (1 stored)" in body
    assert "1 counted under Table 1" in body

import base64
import io
import re
import subprocess
import sys
from dataclasses import replace

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from lumpylib.display import below, number, slider, table
from lumpylib.display._images import shrink
from lumpylib.display._slider import STATIC_VARIABLE


def test_numbers_ignore_floating_point_noise():
    assert number(-1e-17) == "0.000"
    assert number(-0.0006) == "-0.001"
    assert number(np.nextafter(0.0125, 0)) == number(np.nextafter(0.0125, 1))


@pytest.mark.parametrize(
    ("error", "text"),
    [
        ([1e-12, -1e-10], "below 1e-8"),
        ([0, -2e-5], "NOT below 1e-8 (2.0e-05)"),
        ([0, np.nan], "NOT below 1e-8 (nan)"),
    ],
)
def test_below_reports_the_worst_error(error, text):
    assert below(error, 1e-8) == text


def test_table_rounds_by_label_and_keeps_integers():
    data = pd.DataFrame({"n": [12, 3], "x": [0.126, np.nan], "y": [1.0, 2.0]})
    assert table(data, {"x": 2}).cells.to_numpy().tolist() == [
        ["12", "0.13", "1.000"],
        ["3", "–", "2.000"],
    ]


def test_table_shows_every_row_and_escapes_text():
    shown = table({"<b>": np.arange(200.0)}, 1, title="a < b")
    assert "100.0" in repr(shown)
    assert "&lt;b&gt;" in shown._repr_html_()
    assert "a &lt; b" in shown._repr_html_()


def latex_rows(shown):
    lines = shown.to_latex().splitlines()
    return [line[:-3].split(" & ") for line in lines if line.endswith(r" \\")]


def test_latex_has_every_level_of_the_labels():
    data = pd.DataFrame(
        [[0.126, 3]],
        pd.MultiIndex.from_tuples([("R&D", 2004)], names=[None, "year"]),
        pd.MultiIndex.from_tuples([("i_k", "mean"), ("i_k", "n")]),
    )
    assert latex_rows(table(data, 2)) == [
        ["", "year", r"i\_k", r"i\_k"],
        ["", "", "mean", "n"],
        [r"R\&D", "2004", "0.13", "3"],
    ]
    assert latex_rows(table(data, 2, index=False))[-1] == ["0.13", "3"]
    assert latex_rows(table({"a": 1})) == [["", ""], ["a", "1"]]


@pytest.mark.parametrize(
    ("form", "note"),
    [("to_text", "<5%"), ("to_html", "&lt;5%"), ("to_latex", r"\textless{}5\%")],
)
def test_a_table_stands_between_those_above_and_its_notes(form, note):
    both = replace(table({"second": 2}), above=[table({"first": 1})], notes=["<5%"])
    text = getattr(both, form)()
    assert text.index("first") < text.index("second") < text.index(note)


def test_regression_tables_need_no_plotting_library():
    code = "import sys, lumpylib.panel; assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_grey_fill_stays_grey_among_many_colours():
    pixels = np.random.default_rng(0).integers(256, size=(60, 60, 3), dtype=np.uint8)
    pixels[:20] = 230
    png = io.BytesIO()
    Image.fromarray(pixels).save(png, "png")
    small = Image.open(io.BytesIO(base64.b64decode(shrink(png.getvalue()))))
    assert small.convert("RGB").getpixel((0, 0)) == (230, 230, 230)


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr("IPython.display.display", lambda b, raw: bundles.append(b))
    monkeypatch.delenv(STATIC_VARIABLE, raising=False)
    return bundles


def line(slope):
    figure, ax = plt.subplots(figsize=(1, 1))
    ax.plot([0, 1], [0, 1 / slope])
    ax.set_ylim(0, 1)
    return figure


def test_static_slider_holds_every_frame_and_shows_one(shown, monkeypatch):
    monkeypatch.setenv(STATIC_VARIABLE, "1")
    slider(line, np.linspace(1, 3, 3), label="a<b", alt='A "line"', start=2)
    page = shown[0]["text/html"]
    assert len(set(re.findall('src="(.*?)"', page))) == 3
    assert ["hidden" in tag for tag in re.findall("<img.*?>", page)] == [1, 0, 1]
    assert "A &quot;line&quot; (a&lt;b = 2)" in page


def test_live_slider_draws_on_demand_and_shows_errors(shown):
    drawn = []
    slider(lambda s: drawn.append(s) or line(s), [1, 2, 0], label="s", alt="A line")
    assert drawn == [1]
    model = shown[0]["application/vnd.jupyter.widget-view+json"]["model_id"]
    box = ipywidgets.widget_serialization["from_json"](f"IPY_MODEL_{model}", None)
    control, picture = box.children
    control.index = 1
    assert drawn == [1, 2]
    assert "(s = 2)" in picture.value
    control.index = 2
    assert "ZeroDivisionError" in picture.value
    plt.close("all")


def test_slider_refuses_bad_arguments(shown):
    with pytest.raises(ValueError, match="start"):
        slider(line, [1, 2], label="s", alt="A line", start=3)
    with pytest.raises(ValueError, match="two or more"):
        slider(line, [1], label="s", alt="A line")
    with pytest.raises(TypeError, match="Figure"):
        slider(lambda value: None, [1, 2], label="s", alt="A line")

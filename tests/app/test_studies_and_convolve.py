import re

import numpy as np
import pytest

import explorer
from explorer.app.convolve import captions
from explorer.report.nodes import as_html
from explorer.studies.catalogue import STUDIES
from explorer.studies.study import seeded_run, stacked


def test_every_study_fills_in_with_the_numbers_of_its_runs(visit):
    app = visit("tab=applications&runs=3")
    for study in STUDIES.values():
        app.choose("Study", study.key)
        figures, sentence = study.summarise(
            study.defaults, stacked([seeded_run(study, study.defaults, 0, i) for i in range(3)])
        )
        app.text(sentence)
        for number, figure in enumerate(figures, start=1):
            series = figure.series[-1]
            np.testing.assert_allclose(app.filled(series.label, f"study-{number}")["y"], series.y, rtol=1e-6)


def test_a_study_restarts_with_a_slider_and_can_be_cancelled(visit):
    app = visit("tab=applications&study=users&runs=400")
    app.shows("Truth", [8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4000], "study-1")
    users = app.drag("Users N", 0.4)
    app.until(lambda: set(app.layer("Truth", "study-1")["y"]) == {users})
    app.click("Cancel")
    app.text("Continue")
    status = app.text(re.compile(r"\d+ of 400"))
    app.page.wait_for_timeout(800)
    assert app.text(re.compile(r"\d+ of 400")) == status
    app.click("Use the paper's settings")
    app.until(lambda: set(app.layer("Truth", "study-1")["y"]) == {36})


@pytest.mark.parametrize("operation", ["add", "multiply"])
@pytest.mark.parametrize(("first", "second"), [(1e4, 1.0), (1.0, 1e4), (1e-4, 1e-4)])
def test_the_moments_of_a_small_law_are_not_taken_for_rounding(operation, first, second):
    result = explorer.free_convolution(([first, 3 * first], [1, 1]), ([second, 2 * second], [1, 1]), operation)
    cells = re.findall(r"<td>([\d.,e−]+)</td>", as_html(captions.tables(result, None)[0]))
    shown = np.array([float(cell.replace(",", "").replace("−", "-")) for cell in cells]).reshape(5, 4)
    orders = np.arange(1, 6)
    np.testing.assert_allclose(shown[:, 0], first**orders * (1 + 3.0**orders) / 2, rtol=5e-3)
    np.testing.assert_allclose(shown[:, 1], second**orders * (1 + 2.0**orders) / 2, rtol=5e-3)
    np.testing.assert_allclose(shown[:, 2], result.moments(5), rtol=5e-3)


def test_convolve_draws_the_free_and_the_classical_law(visit):
    app = visit("tab=convolve&first_atoms=-1:1,1:1&second_atoms=-1:1,1:1")
    curve = app.layer("free density", "convolution")
    inside = np.abs(curve["x"]) < 1.95
    np.testing.assert_allclose(curve["y"][inside], 1 / (np.pi * np.sqrt(4 - curve["x"][inside] ** 2)), atol=1e-6)
    assert app.layer("classical atoms", "convolution")["y"] == pytest.approx([0.25, 0.5, 0.25])
    bars = app.filled("histogram", "convolution")
    assert bars["top"] @ (bars["right"] - bars["left"]) == pytest.approx(1)
    app.text(re.compile(r"As atoms: -(1|0\.99)"))
    app.click("Order 5")
    app.until(lambda: app.page.locator("svg.noncrossing").count() == 42)
    assert app.page.locator("svg.crossing").count() == 10

    app.choose("Operation", "multiply")
    app.text("⊠ needs laws on the positive axis")
    app.type("Atoms of μ", "1 3 4")
    app.choose("Second law ν", "mp")
    app.choose("Operation", "multiply")
    app.text("Free: μ ⊠ ν")
    curve = app.layer("free density", "convolution")
    np.testing.assert_allclose(curve["y"], explorer.limit_law([1, 3, 4], [1, 1, 1], 0.25).pdf(curve["x"]), atol=1e-5)

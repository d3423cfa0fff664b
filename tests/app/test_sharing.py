import csv
import io
import re
import subprocess
import sys
from urllib.parse import urlencode
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import explorer

# Links made with version 1 of the format. Each must open whole in every later release.
LINKS = [
    "c=0.5&p=0.5&lambda=2&sigma2=0.25&atoms=1:1,3:2&model=information-plus-noise&n=60&complex=0&moments=4"
    "&recovery=newton-girard&pool=latest&seed=7&lower=curve&logx=1&logy=1&show=density,histogram"
    "&pins=0.1/1/1/0/covariance/1:1;0.2/1/1/0/covariance/2:1,5:3&theme=dark",
    "tab=convolve&operation=multiply&first=mp&first_c=2&second=semicircle&second_variance=0.5&second_mean=3"
    "&size=50&convolve_seed=2&order=5",
    "tab=applications&study=capacity&runs=3&study_seed=4&capacity_rank=4&capacity_noise=0.5",
    "tab=fit&example=mimo",
    "c=0.05&lesson=two-models&model=covariance&pins=0.1/1/1/0/covariance/1:1",
]


@pytest.mark.parametrize("link", LINKS)
def test_a_stored_link_opens_whole(visit, link):
    app = visit(link)
    given = dict(pair.split("=") for pair in link.split("&"))
    assert given.items() <= app.query.items()
    assert app.page.get_by_text("was left out").count() == 0


def test_a_link_restores_the_same_draws(visit):
    first = visit("c=0.3&atoms=1:1,5:1&n=600&seed=5&complex=0")
    first.text(", converged")
    first.click("Copy link")
    first.text("Link copied")
    second = visit(first.page.evaluate("navigator.clipboard.readText()").partition("?")[2])
    second.text(", converged")
    assert np.array_equal(first.layer("histogram")["top"], second.layer("histogram")["top"])


def test_bad_values_are_reported_as_text_and_the_rest_load(visit):
    markup = "<img src=x onerror=window.ran=1>"
    app = visit(urlencode({"c": markup, "p": "0.5", "n": "1000000", "atoms": "2:1", "lambda": "nan", "runs": "1e9"}))
    assert markup in app.text("The link's c was left out")
    for key in ("n", "lambda", "runs"):
        app.text(f"The link's {key} was left out")
    app.shows("edges", np.ravel(explorer.limit_law([0, 2], [1, 1], 0.2).support))
    assert app.page.evaluate("window.ran") is None


def test_a_curve_that_runs_off_the_plot_is_cut_at_its_frame(visit):
    app = visit("show=none")
    end = app.span("splitting")[1]
    x, y = app.point("splitting", end, 2)
    inside, outside = (
        Image.open(io.BytesIO(app.page.screenshot(clip={"x": x + shift, "y": y, "width": 1, "height": 1})))
        .convert("RGB")
        .getpixel((0, 0))
        for shift in (-6, 6)
    )
    assert outside == (255, 255, 255) != inside


def test_a_plot_exports_as_png_svg_and_csv(visit):
    app = visit()
    app.filled("histogram")
    png = app.export("density", "PNG")
    assert png.startswith(b"\x89PNG") and int.from_bytes(png[16:20], "big") > 1000 and len(png) > 20_000
    for name, word in (("density", "Exact sample density"), ("splitting", "0.0308")):
        svg = ElementTree.fromstring(app.export(name, "SVG"))
        tags = [element.tag.rpartition("}")[2] for element in svg.iter()]
        assert word in svg.itertext() and tags.count("path") > 20 and "image" not in tags
    rows = list(csv.DictReader(io.StringIO(app.export("density", "CSV").decode())))
    x, y = np.array([[row["x"], row["y"]] for row in rows if row["layer"] == "density"], float).T
    np.testing.assert_allclose(y, explorer.limit_law([1, 3, 4], [1, 1, 1], 0.2).pdf(x), atol=1e-6)
    assert {"histogram", "atoms", "recovered"} <= {row["layer"] for row in rows}
    app.type("Signal scale λ", 2)
    app.shows("atoms", [2, 6, 8])  # the plot on the page is still live


@pytest.mark.parametrize("query", ["p=0.8&sigma2=0.1&pool=latest", "p=0.5&sigma2=0.3&model=information-plus-noise"])
def test_copy_as_python_reproduces_the_numbers(visit, query):
    app = visit(f"{query}&atoms=1:1,4:1&seed=3")
    app.filled("histogram")
    app.click("Pause")
    app.text(", paused")
    app.click("Copy as Python")
    app.text("Python code copied")
    code = app.page.evaluate("navigator.clipboard.readText()") + "print(*density)"
    *_, atoms, density = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    np.testing.assert_allclose(np.array(density.split(), float), app.layer("density")["y"], atol=1e-9)
    locations = np.array(re.search(r"\[(.*?)\]", atoms)[1].split(), float)
    np.testing.assert_allclose(locations, app.layer("recovered")["x"], rtol=1e-5)

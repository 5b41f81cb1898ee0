import os
import re
import shutil
import subprocess

import pytest

import exactsp
from exactsp import InputError, audit, fit, paper, plot, prove, replay, separable
from exactsp.formats.latex import to_latex
from exactsp.formats.page import to_html

AWKWARD = "<b>50%_of $x^{\\bad} & é#~"


def mean(x, y):
    return *[0] * len(x[0]), sum(y) / len(y)


mean.__name__ = AWKWARD

PICTURES = {
    "misreport": lambda: prove(mean, "0 1 2"),
    "after": lambda: prove("ols", "0,0 1,0 0,1 2,3"),
    "before: y = ": lambda: prove("l1", 2, "gsp", preferences="weak"),
    "set 1": lambda: fit("tukey", range(9), [k * k % 7 for k in range(9)]),
    "the fit": lambda: fit("l1", 3, [1, 2, 3]),
    "upper influence bound": lambda: audit("l1", 3, [1, 2, 7], agent=1),
    "her best misreport": lambda: audit("ols", "0 1 2", [0, 1, 0]),
    "separator": lambda: separable("0,0 1,0 5,0 0,5", [[0, 1], [2], [3]]),
    "in both hulls": lambda: separable("0 1 2", [[0, 2], [1]]),
    "output 2": lambda: prove("l1", "0 1 3", same_as="ols"),
}


@pytest.mark.parametrize("label", PICTURES)
def test_pictures(label, tmp_path):
    figure = plot(PICTURES[label](), tmp_path / "picture.png")
    assert any(text.get_text().startswith(label) for text in figure.legends[0].get_texts())
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_picture_formats_and_refusals(tmp_path):
    result = fit("l1", "0 1", [0, 1])
    for name, mark in (("a.svg", b"<svg"), ("a.PDF", b"%PDF")):
        plot(result, tmp_path / name)
        assert mark in (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match="must end in"):
        plot(result, tmp_path / "a.bmp")
    with pytest.raises(InputError, match="too large"):
        plot(fit("l1", "0 1", [0, 10**400]))
    with pytest.raises(InputError, match="no witness"):
        plot(prove("l1", 1))


def test_latex_compiles(tmp_path):
    results = [prove(mean, x) for x in ("0 1 2", 2, "0,0 1,0 0,1")]
    results.append(replay("ols", "0 1 3", "0 1e7 1/1234567", "0 1e9 1/1234567"))
    body = "".join(map(to_latex, results))
    assert r"50\%\_of \$x" in body and r"\approx" in body
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex")
    preamble = r"\documentclass{article}\usepackage{pgfplots}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{preamble}\n{body}\\end{{document}}\n")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-1500:]


@pytest.fixture(scope="module")
def page():
    @exactsp.claim("mine", AWKWARD)
    def mine(depth):
        yield prove(mean, 2)

    return to_html(paper(mine, "example-3", "example-1", jobs=1))


def test_the_page_has_the_tables_order_and_strengths(page):
    rows = re.findall(r'<tr><td><a href="#(.*?)">.*?</td><td.*?>(.*?)</td><td>(.*?)</td>', page)
    assert rows == [
        ("example-3", "holds", "all-reals"),
        ("example-1", "corrected", "example"),
        ("mine", "refuted", "example"),
    ]
    assert re.findall(r'<section id="(.*?)"', page) == [row[0] for row in rows]
    assert "as printed" not in page.partition("<h2>Past the paper")[2].lower()
    assert "<var>y</var> = <var>x</var>/10 + 7/5" in page


def test_the_page_stands_alone(page):
    assert {link[:1] for link in re.findall(r'href="([^"]*)', page)} == {"#"}
    assert {source[:10] for source in re.findall(r'src="([^"]*)', page)} == {"data:image"}
    assert "<b>" not in page and "&lt;b&gt;" in page


@pytest.mark.parametrize("width", [360, 1200])
def test_the_page_fits_the_screen(page, width, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("there is no chromium")
    (tmp_path / "page.html").write_text(page)
    (tmp_path / "frame.html").write_text(
        f'<iframe src="page.html" width="{width}" onload="const d = this.contentDocument; '
        "document.title = [d.documentElement.scrollWidth <= d.documentElement.clientWidth, "
        '[...d.images].every(i => i.naturalWidth > 0)]"></iframe>'
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "frame.html").as_uri(),
    ]
    assert (
        "<title>true,true</title>"
        in subprocess.run(line, capture_output=True, text=True, timeout=120).stdout
    )


def test_notebooks_get_escaped_html():
    shown = prove(mean, 2)._repr_html_()
    assert "<strong>refuted: &lt;b&gt;" in shown and "reports" in shown

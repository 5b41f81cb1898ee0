import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp.formats.mathematics import typeset


def short(text):
    """The HTML with *x* for a variable, and without the spans that stop line breaks."""
    marked = re.sub(r"</?var>", "*", typeset(text))
    return html.unescape(re.sub(r"</?span.*?>", "", marked)).replace("\N{MINUS SIGN}", "~")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("1 + a^2 + (1 - a)^2", "1 + *a*<sup>2</sup> + (1 ~ *a*)<sup>2</sup>"),
        ("y = -5x1/7 + x2", "*y* = ~5*x*<sub>1</sub>/7 + *x*<sub>2</sub>"),
        ("any f_i, if n <= d + 1", "any *f*<sub>*i*</sub>, if *n* ≤ *d* + 1"),
        ("S inside S'.", "*S* inside *S*\N{PRIME}."),
        ("2/sqrt(3), from -inf", "2/√3, from ~∞"),
        ("L1-ERM for all a and y", "*L*<sub>1</sub>-ERM for all *a* and *y*"),
        ("so crm(sources=[0], q=-1) is", "so <code>crm(sources=[0], q=-1)</code> is"),
    ],
)
def test_formulas_are_set(text, shown):
    assert short(text) == shown


@pytest.mark.parametrize(
    "text",
    [
        "A set's median is a non-bossy rule, e.g. in Appendix C.",
        "conditions (a) and (b) of theorem-14",
        "<script>alert(x)</script>",
        r"already $x^2 \le 1$",
    ],
)
def test_words_and_markup_are_left_alone(text):
    assert typeset(text) == html.escape(text)


@given(st.text("ax1 ,.()|^_-=<>/'\"&", max_size=30))
def test_no_text_makes_a_tag(text):
    ours = r'</?(var|sub|sup|code|span)( class="(tied|root)")?>'
    assert not set('<>"') & set(re.sub(ours, "", typeset(text)))

"""How fits and audits read."""

from dataclasses import replace
from fractions import Fraction as F
from random import Random

import pytest

from exactsp import audit, fit, prove
from exactsp.claims import equal
from exactsp.cli.printing import text_of

TABLE = {"columns": ("size", "age"), "response": "price", "notes": ("left out column Shop",)}


@pytest.fixture(scope="module")
def crowd():
    random = Random(0)
    return audit("ols", range(30), [F(random.randrange(10**9), 7) for _ in range(30)])


@pytest.mark.parametrize("command", [fit, audit])
def test_the_columns_are_named_and_the_notes_said_once(command):
    bare = command("l1", "0,0 1,0 0,1", [0, 1, 2])
    answer = replace(bare, **TABLE)
    assert "Response" not in str(bare)
    assert "\nResponse: price. Predictors: size, age.\n" in text_of(answer)
    assert str(answer) == text_of(answer) + "\nNote: left out column Shop"


def test_a_column_name_stays_text():
    answer = replace(fit("l1", "0 1", [0, 1]), columns=("a\x1b[2J",), response="b\nproved")
    assert "\x1b" not in str(answer) and "Response: b\\nproved. Predictor: a" in str(answer)


def test_an_audit_leads_with_who_gains_most(crowd):
    lines = str(crowd).splitlines()
    # Least squares lets each agent reach her peak, so she gains her whole residual.
    order = sorted(crowd.agents, key=lambda a: -abs(a.peak - a.outcome))
    assert lines[1] == "30 of the 30 agents can gain by lying."
    assert lines[2].startswith(f"Agent {order[0].agent} gains most. She has true value about ")
    table = lines[4:15]
    assert [int(row.split()[0]) for row in table[1:]] == [a.agent for a in order[:10]]
    assert len(set(map(len, table))) == 1 and len(table[0]) <= 80
    assert len(lines) == 18 and "rounded" in lines[15]


def test_verbose_gives_every_agent_and_the_witness(crowd):
    text = text_of(crowd, verbose=True)
    assert all(str(part) in text for part in (*crowd.agents, crowd.witness))


def test_short_numbers_are_exact_and_ties_are_said():
    assert "Agent 0 gains most, with 1 other. She" in str(audit("ols", 2, [0, 1]))
    lines = str(audit("ols", "0 1 2", [0, 1, 0])).splitlines()
    assert lines[5].split() == ["1", "1", "1/3", "3", "1", "2/3"]
    assert not any("rounded" in line for line in lines)


def test_an_honest_mechanism_shows_influence():
    lines = str(audit("l1", 3, [1, 2, 7])).splitlines()
    assert lines[1] == "None of the 3 agents can gain by lying."
    assert lines[4].split() == ["1", "2", "2", "1", "7"]


def test_an_audit_cut_short_speaks_only_of_those_it_finished(crowd):
    text = str(replace(crowd, agents=crowd.agents[:4], agents_asked=30))
    assert "finished only 4 of the 30 agents. 4 of those can gain" in text
    assert "gains most of those" in text
    sampled = str(replace(crowd, agents=(), agents_asked=30))
    assert "finished none of the 30" in sampled and str(crowd.witness) in sampled
    honest = audit("l1", 3, [1, 2, 7])
    text = str(replace(honest, verdict="unknown", agents=honest.agents[:1], agents_asked=3))
    assert "None of those can gain by lying. The other 2 may or may not." in text


@pytest.mark.parametrize(
    ("ratio", "words"),
    [
        (F(1), "is the least possible."),
        (F(3, 2), "is 3/2 times the least."),
        (F(10**9 + 1, 3 * 10**8), "is about 3.33333 times the least."),
        (float("inf"), "Least squares fits the data exactly, and this does not."),
    ],
)
def test_a_fit_says_its_squared_loss(ratio, words):
    assert str(replace(fit("l1", 1, [0]), rss_ratio=ratio)).endswith(words)


def test_refutations_are_plain_sentences():
    assert equal("1", "once", 1, 2).headline == "refuted: the statement that 1 is 2"
    assert prove("ols", 2).headline == "refuted: ols is not strategyproof"

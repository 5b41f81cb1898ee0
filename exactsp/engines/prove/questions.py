"""The questions that `prove` decides, each as a formula whose solutions are counterexamples."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from exactsp.certificates import proofs
from exactsp.certificates.sealing import difference_certificate
from exactsp.core.data import Hyperplane, Profile, outcome, show_points
from exactsp.core.errors import InputError
from exactsp.core.properties import Property, as_property
from exactsp.core.results import Certificate, Result, Verdict
from exactsp.core.witnesses import Outputs
from exactsp.engines.replay import manipulation, refutation, require_steady, shrink, statement_of
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.programs.program import Program
from exactsp.programs.smt import Model, satisfy
from exactsp.programs.terms import Condition, Linear, all_of, at_least, differ


def variables(letter: str, size: int) -> list[Linear]:
    return [Linear.variable(f"{letter}{i}") for i in range(size)]


def profile(model: Model, letter: str, size: int) -> Profile:
    return tuple(model[f"{letter}{i}"] for i in range(size))


class Question(ABC):
    #: The first letters of the variables that hold reports.
    letters = "y"
    #: What a proof rests on besides the solver's answer.
    remark = ""
    can_sample = True

    def __init__(self, rules: list[Rule], statement: str, preferences: str, certify: bool) -> None:
        self.rules, self.rule, self.statement, self.certify = rules, rules[0], statement, certify
        self.x, self.n = self.rule.x, len(self.rule.x)
        self.scope = "; ".join(filter(None, [show_points(self.x), "all real reports", preferences]))
        self.names = [f"{letter}{i}" for letter in self.letters for i in range(self.n)]

    def result(self, verdict: Verdict, reason: str = "") -> Result:
        return Result(verdict=verdict, statement=self.statement, scope=self.scope, reason=reason)

    @abstractmethod
    def formula(self, programs: list[Program]) -> Condition: ...

    @abstractmethod
    def refute(self, model: Model, final: bool) -> Result | None:
        """The counterexample in a solution, replayed; None if the replay does not bear it out."""

    def narrowings(self) -> Iterator[Condition]:
        """Conditions to try for a simpler counterexample, the most wanted first."""
        return iter(())

    def plainly(self, programs: list[Program]) -> Condition:
        """A condition to try next, for a counterexample that is easier to believe."""
        return True

    def proof(self, programs: list[Program]) -> Certificate | None:
        return None

    def sample(self) -> Result | None:
        """A refutation found without a solver."""
        return None


class Incentives(Question):
    letters = "yz"

    def __init__(self, rule: Rule, prop: Property, certify: bool) -> None:
        super().__init__([rule], statement_of(rule.mechanism, prop), prop.scope, certify)
        self.prop = prop
        self.y, self.z = variables("y", self.n), variables("z", self.n)

    def formula(self, programs: list[Program]) -> Condition:
        return all_of(self._parts(programs[0], self.prop))

    def plainly(self, programs: list[Program]) -> Condition:
        return self._parts(programs[0], as_property(self.prop.name, "symmetric"))[-1]

    def _parts(self, program: Program, prop: Property) -> list[Condition]:
        first, second = program.encode(self.y, "t"), program.encode(self.z, "r")
        old, new = ([outcome(run.output, point) for point in self.x] for run in (first, second))
        return [first.conditions, second.conditions, prop.violated(self.y, self.z, old, new)]

    def refute(self, model: Model, final: bool) -> Result | None:
        return self.replayed(profile(model, "y", self.n), profile(model, "z", self.n), final)

    def replayed(self, truth: Profile, reports: Profile, final: bool) -> Result | None:
        pair = truth, reports
        witness = manipulation(self.rule, self.prop, *pair)
        if witness and final:
            witness = manipulation(self.rule, self.prop, *shrink(self.rule, self.prop, *pair))
        return (
            refutation(self.rule, self.prop, witness, self.scope, self.certify) if witness else None
        )

    def narrowings(self) -> Iterator[Condition]:
        for liars in range(1, 1 if self.prop.alone else self.n):
            yield at_least(self.n - liars, (y == z for y, z in zip(self.y, self.z, strict=True)))

    def proof(self, programs: list[Program]) -> Certificate:
        return proofs.by_search(self.rule, programs[0], self.prop)

    def sample(self) -> Result | None:
        from exactsp.engines.search.probing import search

        found = search(
            self.rule.mechanism,
            self.x,
            self.prop.name,
            preferences=self.prop.preferences.name,
            certificate=self.certify,
        )
        return found if found.witness else None


class Sameness(Question):
    def __init__(self, rule: Rule, other: Rule, certify: bool) -> None:
        statement = f"{rule.mechanism} is the same as {other.mechanism}"
        super().__init__([rule, other], statement, "", certify)

    def formula(self, programs: list[Program]) -> Condition:
        y = variables("y", self.n)
        one, two = programs[0].encode(y, "t"), programs[1].encode(y, "r")
        return all_of([one.conditions, two.conditions, differ(one.output, two.output)])

    def refute(self, model: Model, final: bool) -> Result | None:
        return self._compare(profile(model, "y", self.n))

    def _compare(self, y: Profile) -> Result | None:
        one, two = (Hyperplane.of(rule(y)) for rule in self.rules)
        if one == two:
            return None
        for rule, plane in zip(self.rules, (one, two), strict=True):
            require_steady(rule, [(y, plane)])
        certificate = difference_certificate(self.rule, self.rules[1], y) if self.certify else None
        witness = Outputs(self.x, y, (one, two))
        return replace(self.result("refuted"), witness=witness, certificate=certificate)

    def proof(self, programs: list[Program]) -> Certificate:
        return proofs.sameness(self.rules, programs)

    def sample(self) -> Result | None:
        from hypothesis import strategies

        from exactsp.engines.search.generating import find, tied_values

        profiles = strategies.tuples(*[tied_values()] * self.n)
        y = find(profiles, lambda y: y if self.rule(y) != self.rules[1](y) else None, 500, 0)
        return None if y is None else self._compare(y)


class WellDefined(Question):
    """A counterexample is a profile with two outputs, or none."""

    rule: ImplicitRule
    can_sample = False

    def __init__(self, rule: Rule) -> None:
        super().__init__([rule], f"{rule.mechanism} is well defined", "", False)
        self.a, self.b = (variables(letter, len(self.x[0]) + 1) for letter in "ab")

    def formula(self, programs: list[Program]) -> Condition:
        """Built here, within the time limit, since it can take a term for every transversal."""
        rule, y = self.rule, variables("y", self.n)
        found = rule.ill_defined(y, self.a, self.b) if isinstance(rule, ImplicitRule) else None
        if found is None:
            raise InputError(
                f"well-defined is a question about grh, catline or sign_rule, not {rule.mechanism}"
            )
        formula, self.remark = found
        return formula

    def refute(self, model: Model, final: bool) -> Result | None:
        y, size = profile(model, "y", self.n), len(self.a)
        reports = list(map(Linear.of, y))
        one = self.rule.conditions(reports, self.a)
        another = self.rule.conditions(reports, self.b) & differ(self.a, self.b)
        names = [f"{letter}{j}" for letter in "ab" for j in range(size)]
        planes: list[tuple[Fraction, ...]] = []
        if isinstance(two := satisfy(one & another, names, 60), dict):
            planes = [profile(two, letter, size) for letter in "ab"]
            if any(
                self.rule.conditions(reports, list(map(Linear.of, b))) is not True for b in planes
            ):
                return None
        elif satisfy(one, [], 60) != "unsat":
            return None
        witness = Outputs(self.x, y, tuple(map(Hyperplane.of, planes)))
        return replace(self.result("refuted"), witness=witness)

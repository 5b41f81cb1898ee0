"""Walking the syntax tree: what each statement and expression does, in Python's own order."""

import __future__

import ast
import builtins
import operator
import sys
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from exactsp.core.source import line_name
from exactsp.tracing.refusals import ALWAYS_TRUE, Untraceable
from exactsp.tracing.source.access import attribute, by_key, set_attribute
from exactsp.tracing.source.conditions import conditional
from exactsp.tracing.source.iteration import (
    Body,
    Stream,
    can_pull,
    collect,
    iterate,
    pulled,
    stream,
)
from exactsp.tracing.source.machine import DICTS, UNBOUND, Machine, Scope
from exactsp.tracing.source.merging import Either, shapes_of
from exactsp.tracing.source.native import Closure, compact, distribute, native
from exactsp.tracing.source.operators import BINARY, boolean, identical, operate, truth
from exactsp.tracing.source.syntax import Definition, Signature, bound_name, is_always_true, targets
from exactsp.tracing.source.text import shown

_NODES = "Add Sub Mult Div FloorDiv Mod Pow MatMult BitAnd BitOr BitXor LShift RShift"
_NAMES = dict(zip(_NODES.split(), BINARY, strict=True))
_NAMES |= {"USub": "neg", "UAdd": "pos", "Invert": "invert", "Eq": "eq", "NotEq": "ne"}
_NAMES |= {"Lt": "lt", "LtE": "le", "Gt": "gt", "GtE": "ge"}
_CONVERSIONS = {ord("s"): str, ord("r"): repr, ord("a"): ascii}
#: The most turns of one `while` loop that may begin inside a branch on the reports.
_MOST_TURNS = 300

_signature, _line = lru_cache(1024)(Signature), lru_cache(1024)(line_name)


def _operator(node: ast.AST, prefix: str = "") -> Any:
    return getattr(operator, f"__{prefix}{_NAMES[type(node).__name__]}__")


def _not(m: Machine, value: Any) -> Any:
    return boolean(m, conditional(truth(m, value), False, True))


def _nothing() -> None:
    return None


@dataclass(eq=False)
class Frame:
    """One call or comprehension under way. The outermost has no variables, only the function."""

    m: Machine
    function: types.FunctionType
    #: Whether its lines are the user's, and so worth naming.
    is_users: bool
    names: set[str] = field(default_factory=set)
    variables: Scope = field(default_factory=Scope)
    parent: "Frame | None" = None
    #: The consumer, in a generator.
    consumer: Body | None = None
    #: The first argument, for `super()`.
    first: str = ""

    def inner(self, names: set[str], values: dict[str, Any], **more: Any) -> "Frame":
        variables = Scope(values)
        variables.born = self.m.clock
        return replace(self, names=names, variables=variables, parent=self, **more)

    def closure(self, node: Definition, defaults: Any, keyword_defaults: Any) -> Closure:
        m, signature = self.m, _signature(node)
        bind = signature.binder(defaults, keyword_defaults)
        bind = partial(m.attempt, bind) if self.is_users else bind  # ours may lack a parameter
        first = "".join(a.arg for a in [*node.args.posonlyargs, *node.args.args][:1])

        def run(values: dict[str, Any], consumer: Body | None = None) -> Any:
            line, asserted = m.run.line, m.asserted[:]
            frame = self.inner(signature.names, values, consumer=consumer, first=first)
            if isinstance(node, ast.Lambda):
                frame._at(node)
                result = frame.value(node.body)
            else:
                result = m.until(frame, partial(frame.block, node.body, None))
            m.run.line = line
            if asserted and result is not None:  # a mechanism's own checks are no part of a theorem
                m.write(m.asserted, asserted)
            return result

        def enter(arguments: Any, options: Any) -> Any:
            values = bind(*arguments, **options)
            if node.args.kwarg:
                m.own(values[node.args.kwarg.arg])
            return Stream(m, partial(run, values)) if signature.yields else run(values)

        return Closure(m, enter)

    def _at(self, node: Any) -> None:
        if self.is_users:
            self.m.run.line = _line(self.function.__code__.co_filename, node.lineno)

    def _home(self, name: str) -> "Frame":
        frame = self
        while frame.parent is not None and name not in frame.names:
            frame = frame.parent
        return frame

    def load(self, name: str) -> Any:
        function: Any = self.function
        m = self.m
        if (home := self._home(name)).parent is not None:
            value = home.variables.get(name, UNBOUND)
        elif name in (free := function.__code__.co_freevars):
            cell = (function.__closure__ or ())[free.index(name)]
            value = m.attempt(getattr, cell, "cell_contents")
        else:
            value = function.__globals__.get(name, UNBOUND)
            if value is UNBOUND:
                value = function.__builtins__.get(name, UNBOUND)
        if value is UNBOUND or (type(value) is Either and id(UNBOUND) in shapes_of(value)):
            return m.each(value, lambda option: m.fault() if option is UNBOUND else option)
        return value

    def store(self, name: str, value: Any) -> None:
        if (home := self._home(name)).parent is None:
            self.m.run.refuse(f"changes {name}, which outlasts the call; return the value instead")
        self.m.touch(home.variables)
        home.variables[name] = value

    def assign(self, target: ast.expr, value: Any) -> None:
        m = self.m
        match target:
            case ast.Name(name):
                self.store(name, value)
            case ast.Attribute(holder, name):
                set_attribute(m, self.value(holder), name, value)
            case ast.Subscript(holder, key):
                by_key(m, "__setitem__", self.value(holder), self.value(key), value)
            case ast.Starred(inner):
                self.assign(inner, value)
            case ast.Tuple(parts) | ast.List(parts):
                star = next((k for k, part in enumerate(parts) if type(part) is ast.Starred), None)

                def unpacked(source: Any) -> tuple[Any, ...]:
                    items = compact(m, collect(m, source))
                    if star is not None and (end := len(items) - len(parts) + star + 1) >= star:
                        items[star:end] = [m.own(items[star:end])]
                    elif star is not None or len(items) != len(parts):
                        m.fault()
                    return tuple(items)

                for part, item in zip(parts, m.each(value, unpacked), strict=True):
                    self.assign(part, item)

    def block(self, statements: Sequence[ast.stmt], loop: Any) -> None:
        """`loop` has the targets of `break` and `continue`."""
        if statements and self.is_users:
            self.m.note(statements[0])
        for statement in statements:
            self._at(statement)
            self.execute(statement, loop)

    def execute(self, node: ast.stmt, loop: Any) -> None:
        m, value = self.m, self.value
        match node:
            case ast.Assign(places, source):
                result = value(source)
                for place in places:
                    self.assign(place, result)
            case ast.If(test, yes, no):
                arms = partial(self.block, yes, loop), partial(self.block, no, loop)
                m.branch(truth(m, value(test)), *arms)
            case ast.Return(given):
                m.exit(self, given and value(given))
            case ast.Expr(ast.Yield(given)):
                self._yield(given and value(given))
            case ast.Expr(ast.YieldFrom(source)):
                iterate(m, value(source), self._yield)
            case ast.Expr(source):
                value(source)
            case ast.AugAssign(place, operation, source):
                self._update(
                    place, lambda old: operate(m, _operator(operation, "i"), old, value(source))
                )
            case ast.AnnAssign(place, _, ast.expr() as source):
                self.assign(place, value(source))
            case ast.For() | ast.While():
                m.until(exits := object(), partial(self._loop, node, exits, loop))
            case ast.Break() | ast.Continue():
                m.exit(loop[type(node) is ast.Continue])
            case ast.Assert(test) if __debug__:
                if m.asserted and is_always_true(test):
                    m.run.refuse(ALWAYS_TRUE, Untraceable)
                if m.asserted and not (type(m.asserted[0]) is int and m.asserted[0]):
                    m.write(m.asserted, [1])
                m.branch(truth(m, value(test)), _nothing, m.fault)
            case ast.Raise(error):
                error = error.func if isinstance(error, ast.Call) else error
                m.fault(value(error) if error and m.in_iterator else None)
            case ast.FunctionDef(name):
                decorators, function = list(map(value, node.decorator_list)), self._define(node)
                for decorator in reversed(decorators):
                    function = m.call(decorator, function)
                self.store(name, function)
            case ast.Delete(places):
                for place in places:
                    if isinstance(place, ast.Subscript):
                        by_key(m, "__delitem__", value(place.value), value(place.slice))
                    elif isinstance(place, ast.Name):
                        self.load(place.id)
                        self.store(place.id, UNBOUND)
                    else:
                        m.run.refuse("deletes an attribute or a group; delete names or items")
            case ast.Import(aliases) | ast.ImportFrom(_, aliases):
                for alias in aliases:
                    self.store(bound_name(alias), self._import(node, alias))

    def _yield(self, item: Any) -> None:
        assert self.consumer is not None
        self.consumer(item)

    def _import(self, node: Any, alias: ast.alias) -> Any:
        load = partial(self.m.attempt, builtins.__import__, globals=self.function.__globals__)
        if isinstance(node, ast.Import):
            return load(alias.name, fromlist=["__name__"] if alias.asname else [])
        return attribute(
            self.m, load(node.module or "", fromlist=[alias.name], level=node.level), alias.name
        )

    def _update(self, place: ast.expr, change: Callable[[Any], Any]) -> None:
        """An assignment such as `+=`, which finds its place once."""
        if isinstance(place, ast.Subscript):
            holder, key = self.value(place.value), self.value(place.slice)
            new = change(by_key(self.m, "__getitem__", holder, key))
            by_key(self.m, "__setitem__", holder, key, new)
        elif isinstance(place, ast.Attribute):
            holder = self.value(place.value)
            set_attribute(self.m, holder, place.attr, change(attribute(self.m, holder, place.attr)))
        else:
            self.assign(place, change(self.value(place)))

    def _loop(self, node: ast.For | ast.While, exits: object, outer: Any) -> None:
        m, start, turns = self.m, self.m.clock, 0

        def turn(*item: Any) -> None:
            if isinstance(node, ast.For):
                self.assign(node.target, *item)
            m.until(skip := object(), partial(self.block, node.body, (exits, skip)))

        def finish() -> None:
            self.block(node.orelse, outer)
            m.exit(exits)

        if isinstance(node, ast.For):
            iterate(m, self.value(node.iter), turn)
            return self.block(node.orelse, outer)
        while (turns := turns + m.guarded(start)) <= _MOST_TURNS:
            m.run.check_time()
            m.branch(truth(m, self.value(node.test)), _nothing, finish)
            turn()
        self._at(node)
        m.run.refuse("has a while loop that the reports could keep going; use for, with break")

    def _define(self, node: Definition) -> Closure:
        given = node.args
        defaults = tuple(map(self.value, given.defaults))
        pairs = zip(given.kwonlyargs, given.kw_defaults, strict=True)
        keywords = {name.arg: self.value(default) for name, default in pairs if default}
        postponed = self.function.__code__.co_flags & __future__.annotations.compiler_flag
        if isinstance(node, ast.FunctionDef) and not postponed and sys.version_info < (3, 14):
            ordered = *given.args, *given.posonlyargs, given.vararg, *given.kwonlyargs, given.kwarg
            for note in filter(None, [*(one and one.annotation for one in ordered), node.returns]):
                self.value(note)  # type: ignore[arg-type]
        return self.closure(node, defaults, keywords)

    def value(self, node: ast.expr) -> Any:
        m, value = self.m, self.value
        match node:
            case ast.Name(name):
                return self.load(name)
            case ast.Constant(constant):
                return constant
            case ast.Subscript(holder, key):
                return by_key(m, "__getitem__", value(holder), value(key))
            case ast.BinOp(left, operation, right):
                operands = value(left), value(right)
                self._at(node)
                return operate(m, _operator(operation), *operands)
            case ast.Call():
                return self._call(node)
            case ast.Compare(left, operations, rights):
                return self._compare(value(left), operations, rights)
            case ast.Attribute(holder, name):
                return attribute(m, value(holder), name)
            case ast.Tuple(parts):
                return tuple(compact(m, self._items(parts)))
            case ast.List(parts):
                return m.own(self._items(parts))
            case ast.IfExp(test, yes, no):
                return m.branch(
                    truth(m, value(test)), partial(self._arm, yes), partial(self._arm, no)
                )
            case ast.BoolOp(operation, [first, *rest]):
                left, more = value(first), ast.BoolOp(operation, rest) if rest[1:] else rest[0]
                arms: list[Any] = [partial(self._arm, more), lambda: left]
                return m.branch(
                    truth(m, left), *(arms if type(operation) is ast.And else arms[::-1])
                )
            case ast.UnaryOp(ast.Not(), operand):
                return _not(m, value(operand))
            case ast.UnaryOp(operation, operand):
                return operate(m, _operator(operation), value(operand))
            case ast.Slice(low, high, step):
                return native(m, slice, *[part and value(part) for part in (low, high, step)])
            case ast.Lambda():
                return self._define(node)
            case ast.NamedExpr(target, source):
                self.assign(target, result := value(source))
                return result
            case ast.GeneratorExp(element, loops):
                return self._generator(element, loops)
            case ast.ListComp(element, loops):
                return collect(m, self._generator(element, loops))
            case ast.SetComp(element, loops):
                return m.call(set, self._generator(element, loops))
            case ast.DictComp(key, element, loops):
                return m.call(dict, self._generator(ast.Tuple([key, element]), loops))
            case ast.Dict(keys, elements):
                made = m.own({})
                for label, element in zip(keys, elements, strict=True):
                    new = [(value(label), value(element))] if label else self._mapping(element)
                    m.call(dict.update, made, new)
                return made
            case ast.Set(parts):
                # The compiler builds a set of constants in its own way, which can change the order.
                items = list(map(value, parts))
                named = any(isinstance(part, ast.Name) for part in ast.walk(node))
                if not named and not all(type(item) is int and 0 <= item < 8 for item in items):
                    m.run.refuse("writes out a set of constants; use a tuple")
                return native(m, set, m.own(items) if named or len(items) < 3 else frozenset(items))
            case ast.JoinedStr(parts):
                return m.call(str.join, "", m.own(list(map(value, parts))))
            case ast.FormattedValue(source, conversion, style):
                item, spec = value(source), value(style) if style else ""
                item = shown(m, _CONVERSIONS[conversion], item) if conversion > 0 else item
                return shown(m, format, item, spec)
        m.run.refuse("uses an expression that the subset lacks; write it out")

    def _arm(self, node: ast.expr) -> Any:
        if self.is_users:
            self.m.note(node.values[0] if isinstance(node, ast.BoolOp) else node)
        return self.value(node)

    def _items(self, parts: Sequence[ast.expr]) -> list[Any]:
        items: list[Any] = []
        for part in parts:
            if type(part) is ast.Starred:
                items += collect(self.m, self.value(part.value))
            else:
                items.append(self.value(part))
        return items

    def _mapping(self, node: ast.expr) -> Any:
        if type(mapping := self.value(node)) not in DICTS:
            self.m.run.refuse("unpacks something other than a dict with **; make a dict of it")
        return mapping

    def _compare(
        self, left: Any, operations: Sequence[ast.cmpop], rights: Sequence[ast.expr]
    ) -> Any:
        m, kind, node = self.m, type(operations[0]), rights[0]
        searched = kind in (ast.In, ast.NotIn)
        if self.is_users and isinstance(node, ast.Call):  # a later link of a chain is an arm
            m.note(node)
        if searched and isinstance(node, ast.Set) and not rights[1:]:
            right = native(m, frozenset, tuple(map(self.value, node.elts)))
        else:
            right = self.value(node)
        if searched:
            result = m.call(operator.contains, right, left)
        elif kind in (ast.Is, ast.IsNot):
            result = distribute(m, (left, right), partial(identical, m))
        else:
            result = operate(m, _operator(operations[0]), left, right)
        result = _not(m, result) if kind in (ast.NotIn, ast.IsNot) else result
        rest = partial(self._compare, right, operations[1:], rights[1:])
        return m.branch(truth(m, result), rest, lambda: result) if rights[1:] else result

    def _call(self, node: ast.Call) -> Any:
        m, callee, options = self.m, self.value(node.func), dict[str, Any]()
        bare = not node.args and isinstance(node.func, ast.Name)
        if callee is super and bare and self.first in self.names:
            return m.attempt(super, self.load("__class__"), self.load(self.first))
        # Python unpacks a lone `*items` only after it has evaluated the keywords.
        lone = [
            self.value(a.value) for a in node.args if type(a) is ast.Starred and not node.args[1:]
        ]
        arguments = [] if lone else self._items(node.args)
        for name, given in ((keyword.arg, keyword.value) for keyword in node.keywords):
            more = {name: self.value(given)} if name else self._mapping(given)
            if not options.keys().isdisjoint(more) or not all(type(key) is str for key in more):
                m.fault()
            options |= more
        self._at(node)
        return m.call(callee, *compact(m, collect(m, *lone) if lone else arguments), **options)

    def _generator(self, element: ast.expr, loops: Sequence[ast.comprehension]) -> Stream:
        m, first = self.m, self.value(loops[0].iter)
        frame = self.inner(targets([loop.target for loop in loops]), {}, first="")

        def turn(consumer: Body, depth: int, item: Any) -> Any:
            frame.assign(loops[depth].target, item)
            return passed(consumer, depth, loops[depth].ifs)

        def passed(consumer: Body, depth: int, tests: Sequence[ast.expr]) -> Any:
            if tests:
                rest = partial(passed, consumer, depth, tests[1:])
                return m.branch(truth(m, frame.value(tests[0])), rest, _nothing)
            if loops[depth + 1 :]:
                inner = partial(turn, consumer, depth + 1)
                return iterate(m, frame.value(loops[depth + 1].iter), inner)
            return consumer(frame.value(element))

        if can_pull(first) and not loops[1:] and not loops[0].ifs:
            return Stream(m, (turn(lambda v: v, 0, item) for item in pulled(m, first)))
        source = stream(m, first)
        return Stream(m, lambda consumer: iterate(m, source, partial(turn, consumer, 0)))

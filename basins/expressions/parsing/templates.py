"""The grammar of indices, loops and definitions. It reads templates, which a scope expands.

A template is an expression with more kinds of node. Each has a leaf that begins with ``@``, so
that ``symbols`` tells whether any is left in a tree: a loop's name or an argument; ``index`` and
``call``, with the name of the array or definition; and ``sum``, ``prod``, ``min`` and ``max`` of
a body and two ends, with the name of the loop.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from basins.expressions.parsing.ambiguities import ambiguous_places
from basins.expressions.parsing.grammar import Grammar
from basins.expressions.parsing.tokens import BRACKETS, Token, error_at
from basins.expressions.tree import Expression, symbol

LOCAL = "@"
REDUCTIONS = ("sum", "prod", "min", "max")
_MOST_ARGUMENTS = 100


class Vocabulary(Protocol):
    @property
    def names(self) -> Collection[str]:
        """The names of unknowns, parameters and definitions without arguments."""

    @property
    def arities(self) -> Mapping[str, int]:
        """The number of arguments of each definition that has some."""

    @property
    def arrays(self) -> Collection[str]:
        """The names that were declared with an index."""

    def members(self, array: str) -> Collection[object]: ...

    def is_parameter(self, name: str) -> bool: ...


class Loop(NamedTuple):
    name: str
    first: Expression
    last: Expression


class Template(NamedTuple):
    body: Expression
    loops: tuple[Loop, ...]
    """The loops at the end of the line, the outermost first."""


class _Names(Collection[str]):
    """The declared and the local names as one collection, without a copy for each formula."""

    def __init__(self, declared: Collection[str], local: list[str]) -> None:
        self.declared, self.local = declared, local

    def __contains__(self, name: object) -> bool:
        return name in self.declared or name in self.local

    def __iter__(self) -> Iterator[str]:
        return iter([*self.local, *self.declared])

    def __len__(self) -> int:
        return len(self.declared) + len(self.local)


class TemplateGrammar(Grammar):
    # The scope looks at one piece only, if the condition is fixed.
    mark = LOCAL

    def __init__(self, text: str, vocabulary: Vocabulary, local: Sequence[str] = ()) -> None:
        self.vocabulary, self.local = vocabulary, list(local)
        super().__init__(text, _Names(vocabulary.names, self.local))
        self.loop_places = {at for at in range(len(self.tokens)) if self._begins_loop(at)}

    def whole(self, part: Callable[[], Expression], is_equation: bool = False) -> Template:
        template = self.ended(self.repeated(part))
        for match, mend in ambiguous_places(self.text, self.names, is_equation):
            problem = f"{match[0].strip()[:80]!r} is ambiguous"
            raise error_at(self.text, match.start(), problem, mend)
        return template

    def _begins_loop(self, at: int) -> bool:
        """Tell a loop by its shape, so that ``for`` and ``in`` stay free as names."""
        if self.tokens[at].text not in ("for", ","):
            return False
        ahead = [token.text for token in self.tokens[at + 2 : at + 3]]
        return ahead == ["in"] and self.tokens[at + 1].kind == "name" and ".." in self.text

    @property
    def at_keyword(self) -> bool:
        return self.place in self.loop_places or self.at_word("for") or super().at_keyword

    def _level(self, at: int) -> Iterator[int]:
        """Yield the places from here to the end of the bracket, without those in inner brackets."""
        depth = 0
        for place in range(at, len(self.tokens)):
            text = self.tokens[place].text
            if text in BRACKETS:
                depth += 1
            elif text in BRACKETS.values():
                depth -= 1
            if depth < 0:
                return
            if not depth:
                yield place

    def _loop_names(self, at: int) -> list[Token]:
        places = self.loop_places.intersection(self._level(at)) if self.loop_places else ()
        return [self.tokens[place + 1] for place in sorted(places)]

    @contextmanager
    def _knowing(self, tokens: Sequence[Token]) -> Iterator[None]:
        """Declare these loop names for the length of a block."""
        before = len(self.local)
        for token in tokens:
            if token.text in self.names:
                problem = f"the loop's name {token.text[:80]} is already in use"
                raise self.error(problem, "Choose another letter.", token)
            self.local.append(token.text)
        yield
        del self.local[before:]

    def repeated(self, part: Callable[[], Expression]) -> Template:
        """Read ``PART for k in A..B for m in C..D``, with any number of loops."""
        names, loops = self._loop_names(self.place), []
        with self._knowing(names):
            body = part()
        for count, name in enumerate(names):
            if self.place not in self.loop_places:
                raise self.unexpected("one of + - * / ^")
            self.place += 3
            with self._knowing(names[:count]):
                first = self.sum()
                if not self.take(".."):
                    raise self.error("a loop needs a range", "Write it like 1..n.", self.token)
                loops.append(Loop(name.text, first, self.sum()))
        return Template(body, tuple(loops))

    def raised(self, text: str) -> Expression:
        inner = TemplateGrammar(text, self.vocabulary, self.local)
        return inner.ended(inner.sum())

    def other_form(self, token: Token) -> Expression | None:
        name, opening = token.text, self.token.text
        if token.kind == "name" and opening == "[" and self._is_indexed(name):
            return Expression("index", *self.bracketed(_MOST_ARGUMENTS), leaf=LOCAL + name)
        reduction = name.rpartition(".")[2].lower()
        if opening == "(" and reduction in REDUCTIONS and self._loop_names(self.place + 1):
            return self._reduction(reduction)
        if name in self.local:
            self.check_not_called(token)
            return symbol(LOCAL + name)
        if name in self.vocabulary.arities:
            return self._defined_call(token)
        if name not in self.names and reduction in ("sum", "prod") and opening == "(":
            mend = f"Write {reduction}(x[k] for k in 1..n)."
            raise self.error(f"{name} needs a loop", mend, token)
        if name not in self.names and name in self.vocabulary.arrays:
            raise self.error(f"{name} needs an index", f"Write {name}[1] or {name}[k].", token)
        return None

    def _is_indexed(self, name: str) -> bool:
        """Tell whether the square bracket after this name holds an index.

        ``a[x + 1]`` is a product, and ``sin[x]`` a call, unless only an index makes sense.
        """
        if name in self.vocabulary.arrays:
            return name not in self.local
        is_value = self.is_value(self.tokens[self.place - 1])
        if not is_value and name.lower() not in self.functions:
            return name not in self.vocabulary.arities
        if not self.vocabulary.members(name):
            return False
        inside = self.tokens[self.place + 1 : max(self._level(self.place + 1), default=0) + 1]
        words = [token.text for token in inside if token.kind == "name"]
        if not all(word in self.local or self.vocabulary.is_parameter(word) for word in words):
            return False
        return not is_value or len(inside) == 1 or any(word in self.local for word in words)

    def _reduction(self, op: str) -> Expression:
        self.take("(")
        outside, self.takes_conditions = self.takes_conditions, False
        self.depth += 1
        body, loops = self.repeated(self.sum)
        self.depth -= 1
        self.takes_conditions = outside
        if not self.take(")"):
            raise self.unexpected("')'")
        for name, first, last in reversed(loops):
            body = Expression(op, body, first, last, leaf=LOCAL + name)
        return body

    def _defined_call(self, token: Token) -> Expression:
        name, count = token.text, self.vocabulary.arities[token.text]
        args = self.bracketed(_MOST_ARGUMENTS) if self.token.text in BRACKETS else []
        if len(args) != count:
            noun = "arguments" if count > 1 else "argument"
            problem = f"{name} takes {count} {noun} in brackets"
            raise self.error(problem, "See its definition.", token)
        return Expression("call", *args, leaf=LOCAL + name)

    def declared(self) -> Expression:
        """Read the name with indices that a key declares, such as ``x[k]``."""
        name = self.token
        if name.kind != "name":
            raise self.unexpected("a name")
        self.place += 1
        indices = self.bracketed(_MOST_ARGUMENTS) if self.token.text == "[" else []
        if not indices or (self.token.kind != "end" and not self.at_keyword):
            mend = "Write a name, x[1], or x[k] for k in 1..n."
            raise self.error("this cannot be a name", mend, name)
        return Expression("index", *indices, leaf=LOCAL + name.text)

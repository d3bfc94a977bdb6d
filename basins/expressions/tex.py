"""Trees as TeX, in the part of it that Matplotlib reads.

Only signs of our own and names that match a pattern go into it, never a user's text.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.templates import LOCAL, Template
from basins.expressions.tree import Expression, fold

BREAK = "\x1f"
"""This character marks a place where a line may end."""

_GREEK = re.findall(
    r"\w+",
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "pi rho sigma tau upsilon phi varphi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_LETTERS = dict(zip("αβγδϵεζηθϑικλμνξπρστυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK, strict=True))
_WORD = f"[A-Za-z]+|[{''.join(_LETTERS)}]+[A-Za-z]*"
_NAME = re.compile(rf"({_WORD})(?:_?([0-9]+(?:_[0-9]+)*)|_([A-Za-z0-9{''.join(_LETTERS)}]+))?")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉µ", "0123456789μ")
_CONSTANTS = {"pi": r"\pi ", "e": r"\mathrm{e}", "i": r"\mathrm{i}"}
_RELATIONS = {"<": "<", "<=": r"\leq ", "==": "=", "!=": r"\neq "}
_REDUCTIONS = {"sum": r"\Sigma", "prod": r"\Pi", "min": r"\mathrm{min}", "max": r"\mathrm{max}"}
_UPRIGHT_WORD = r"\\mathrm\{[^{}]{2,}\}(?:[_^]\{[^{}]*\})*"
_ENDS_IN_A_WORD = re.compile(rf"(?<!\{{){_UPRIGHT_WORD}$")
_BEGINS_WITH_A_WORD = re.compile(rf"{_UPRIGHT_WORD}(?![_^(])")
# Matplotlib's parser recurses for each group in braces, and is slow on long formulas.
_DEEPEST, _LARGEST = 5, 200
_OR, _AND, _RELATION, _SUM, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(8)


class CannotTypeset(Exception):
    """Raised for a formula that is better shown as it was typed."""


class _Part(NamedTuple):
    tex: str
    binding: int

    def within(self, least: int) -> str:
        """Return the TeX, in brackets if it binds less tightly than ``least``."""
        return self.tex if self.binding >= least else f"({self.tex})"


def _word(word: str) -> str:
    if word in _GREEK:
        return f"\\{word} "
    if not word.isascii():
        return "".join(_word(_LETTERS.get(letter, letter)) for letter in word)
    return word if len(word) == 1 or word.isdigit() else _upright(word)


def _upright(name: str) -> str:
    if not re.fullmatch(r"\w+", name, re.ASCII):
        raise CannotTypeset
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _label(word: str) -> str:
    """Typeset a subscript that is part of a name. It stands upright, unlike an index."""
    return _word(word) if word in _GREEK or not word.isascii() else _upright(word)


def _name(name: str) -> str:
    """Typeset a name: ``x1`` is x₁, ``theta_in`` a θ with a subscript, and words stand upright."""
    match = _NAME.fullmatch(name.translate(_SUBSCRIPTS))
    if not match or (match[3] and len(match[1]) > 2 and match[1] not in _GREEK):
        return _upright(name)
    base, digits, label = match.groups()
    index = digits.replace("_", "{,}") if digits else label and _label(label)
    return _word(base) + (f"_{{{index}}}" if index else "")


class Typesetter:
    def __init__(self, names: Iterable[str] = ()) -> None:
        self._owners: dict[str, str] = {}
        for name in sorted(names, key=lambda name: (name.isascii(), len(name))):
            if _NAME.fullmatch(name.translate(_SUBSCRIPTS)):
                self._owners.setdefault(_name(name), name)

    def name(self, name: str) -> str:
        """Typeset a name so that no two look alike: beside ``x1``, ``x_1`` is written out."""
        tex = _name(name := name.removeprefix(LOCAL))
        return tex if self._owners.get(tex, name) == name else _upright(name)

    def expression(self, tree: Expression) -> str:
        if tree.size > _LARGEST:
            raise CannotTypeset
        tex, depth = fold([tree], self._part)[0].tex, 0
        for brace in re.findall(r"[{}]", tex):
            if (depth := depth + (1 if brace == "{" else -1)) > _DEEPEST:
                raise CannotTypeset
        return tex

    def loops(self, template: Template) -> str:
        ranges = (
            rf"{self.name(name)}={self.expression(first)},\ldots ,{self.expression(last)}"
            for name, first, last in template.loops
        )
        return "".join(rf",{BREAK}\;\;{_unbroken(text)}" for text in ranges)

    def _part(self, node: Expression, args: list[_Part]) -> _Part:
        match node.op:
            case "number":
                return _number(node)
            case "symbol":
                return _Part(self.name(node.leaf), _ATOM)
            case "index":
                base, indices = self.name(node.leaf), "{,}".join(_unbroken(a.tex) for a in args)
                return _Part(
                    f"({base})_{{{indices}}}" if "_{" in base else f"{base}_{{{indices}}}", _ATOM
                )
            case "+" | "-":
                right = args[1].within(_QUOTIENT)
                return _Part(f"{args[0].within(_SUM)}{BREAK}{node.op}{right}", _SUM)
            case "neg":
                return _Part(f"{{-}}{args[0].within(_QUOTIENT)}", _SUM)
            case "*" | "/":
                return _product(node.op, *args)
            case "^":
                inner = FUNCTIONS.get(node.args[0].op)
                base = f"({args[0].tex})" if inner and inner.is_radical else args[0].within(_ATOM)
                return _Part(f"{base}^{{{_unbroken(args[1].tex)}}}", _POWER)
            case "<" | "<=" | "==" | "!=":
                return _Part(f"{args[0].tex}{BREAK}{_RELATIONS[node.op]}{args[1].tex}", _RELATION)
            case "and" | "or":
                return self._joined(node, args)
            case op if op in _REDUCTIONS and node.leaf:
                first, last = (_unbroken(arg.tex) for arg in args[1:])
                head = rf"{_REDUCTIONS[op]}_{{{self.name(node.leaf)}={first}}}^{{{last}}}\,"
                # In a sum it needs no brackets, as a factor it does.
                return _Part(head + args[0].within(_QUOTIENT), _QUOTIENT)
        return _Part(self._call(node, [arg.tex for arg in args]), _ATOM)

    def _joined(self, node: Expression, args: list[_Part]) -> _Part:
        """Typeset ``and`` or ``or``. The condition ``a < b and b < c`` becomes one chain."""
        for first, second in ((0, 1), (1, 0)) if node.op == "and" else ():
            a, b = node.args[first], node.args[second]
            if a.op in _RELATIONS and b.op in _RELATIONS and a.args[1] is b.args[0]:
                rest = f"{BREAK}{_RELATIONS[b.op]}{self.expression(b.args[1])}"
                return _Part(args[first].tex + rest, _RELATION)
        binding = _AND if node.op == "and" else _OR
        word = rf"{BREAK}\;\mathrm{{{node.op}}}\;"
        return _Part(word.join(arg.within(binding) for arg in args), binding)

    def _call(self, node: Expression, args: list[str]) -> str:
        if node.op in _CONSTANTS:
            return _CONSTANTS[node.op]
        if node.op in FUNCTIONS and FUNCTIONS[node.op].tex:
            return _filled(FUNCTIONS[node.op].tex, args)
        if node.op == "abs":
            # Bars within bars could be paired in two ways.
            return rf"\mathrm{{abs}}({args[0]})" if "|" in args[0] else f"|{args[0]}|"
        if node.op == "if":
            return (
                rf"({args[1]}{BREAK}\;\mathrm{{if}}\;{args[0]},{BREAK}\;\mathrm{{else}}\;{args[2]})"
            )
        head = self.name(node.leaf) if node.op == "call" else _upright(node.op)
        return f"{head}({','.join(args)})"


def _filled(template: str, args: list[str]) -> str:
    """Put the arguments in for #1, #2 and so on. No line may end inside braces."""
    for place, arg in enumerate(args, 1):
        template = template.replace(f"{{#{place}}}", f"{{{_unbroken(arg)}}}")
        template = template.replace(f"#{place}", arg)
    return template


def _unbroken(tex: str) -> str:
    return tex.replace(BREAK, "")


def _number(node: Expression) -> _Part:
    text = str(node)
    if "/" in text or len(text) > 24:
        raise CannotTypeset
    if zeros := re.fullmatch(r"(-?[1-9])(\d{0,2}?)0{5,}", text):
        power = len(text.lstrip("-")) - 1
        text = f"{zeros[1]}.{zeros[2]}".rstrip(".") + f"e{power}"
    digits, _, exponent = text.removeprefix("-").partition("e")
    factors = []
    if digits != "1" or not exponent:
        factors.append(digits)
    if exponent:
        factors.append(f"10^{{{int(exponent)}}}")
    tex = r"{\times}".join(factors)
    if text.startswith("-"):
        return _Part(f"{{-}}{tex}", _SUM)
    if len(factors) > 1:
        return _Part(tex, _PRODUCT)
    return _Part(tex, _POWER if exponent else _ATOM)


def _product(op: str, left: _Part, right: _Part) -> _Part:
    # A leading sign belongs to the whole product.
    is_signed = left.binding == _SUM and left.tex.startswith("{-}") and BREAK not in left.tex
    signs = tuple(f"{sign}_{{" for sign in _REDUCTIONS.values())
    is_signed = is_signed and not any(sign in left.tex for sign in ("/", *signs))
    is_sum = left.tex.lstrip("(").startswith(signs) and left.binding == _QUOTIENT
    first = left.tex if is_signed else left.within(_PRODUCT if op == "*" or is_sum else _QUOTIENT)
    if op == "/":
        return _Part(f"{first}/{right.within(_POWER)}", _SUM if is_signed else _QUOTIENT)
    second = right.within(_PRODUCT)
    # Without a dot, 2*3 would be 23, and f*(a + b) a function.
    is_word = bool(_ENDS_IN_A_WORD.search(first) or _BEGINS_WITH_A_WORD.match(second))
    is_apart = second.startswith(r"\mathrm{") and second[9] != "}"
    is_word = is_word or (second[0] == "(" and first[-1] not in "0123456789)")
    if second[0].isdigit() or is_word:
        between = r"\cdot "
    elif is_apart:
        between = r"\,"
    else:
        between = ""
    return _Part(first + between + second, _SUM if is_signed else _PRODUCT)

"""The shape of a config. What its texts mean is checked in ``build``."""

import re
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from basins import limits
from basins.errors import InputError, suggest
from basins.expressions.evaluation import real_constant
from basins.expressions.parsing.scope import parse_expression


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _lines(value: Any) -> Any:
    """A block of text with an equation in each line is a list of them."""
    lines = list(filter(str.strip, value.splitlines())) if isinstance(value, str) else []
    if len(lines) > 1 and all(line.lstrip().startswith("- ") for line in lines):
        problem = "in a block of text, these dashes may be bullets or minus signs"
        raise Refusal(
            InputError(problem, "Remove the | or > before them, or the space after each.")
        )
    return lines if lines and all("=" in line for line in lines) else _listed(value)


def _bound_lines(value: Any) -> Any:
    return list(filter(str.strip, value.splitlines())) if isinstance(value, str) else _listed(value)


def _number(value: Any) -> Any:
    """Settings are spelled like any other constant: ``512.0``, ``1e3``, ``2^10``, ``10⁻⁵``."""
    if not isinstance(value, str):
        return value
    try:
        found = real_constant(parse_expression(value))
    except InputError as error:
        if any(map(str.isdigit, value)) or "finite" in error.problem:
            raise Refusal(error) from None
        return value
    return value if found is None else found


def _whole(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]?\.000", value):
        raise Refusal(
            InputError(f"{value} may be {value[:-4]} or {value[:-4]}000", "Drop the point.")
        )
    return _number(value)


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _shape(*shapes: str) -> Discriminator:
    """Choose a union's member by the shape of the data, so that one error is reported."""

    def choose(value: Any) -> str:
        if isinstance(value, Parts) or (isinstance(value, dict) and {"re", "im"} & set(value)):
            found = "<parts>" if "<parts>" in shapes else "<mapping>"
        elif isinstance(value, dict | BaseModel):
            found = "<mapping>"
        else:
            found = "<list>" if isinstance(value, list) else "<text>"
        return found if found in shapes else shapes[0]

    return Discriminator(choose)


_SPACE = "Put a space after the colon."
# What other tools call our keys.
_SYNONYMS = {"min": "from", "max": "to", "n": "points", "num": "points", "tol": "tolerance"}
_SYNONYMS |= dict.fromkeys(("x0", "initial", "variables", "unknowns", "grid"), "start")


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in keys:
                mend = _SPACE if ":" in key else suggest(_SYNONYMS.get(key.lower()) or key, keys)
                raise Refusal(InputError("unknown key", mend, (key,)))
        return data


class Refusal(ValueError):
    """Carries an input error through pydantic, which adds the place."""


Whole = Annotated[int, BeforeValidator(_whole)]
Real = Annotated[float, BeforeValidator(_number)]
_ANY_CASE = BeforeValidator(_lower)
Texts = Annotated[list[str], Field(min_length=1)]
OneOrMore = Annotated[Texts, BeforeValidator(_listed)]


class Range(_Model):
    first: str = Field(alias="from")
    last: str = Field(alias="to")
    points: Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_whole)] | None = None
    """Without it, a start's range is sampled."""
    scale: Annotated[Literal["linear", "log"], _ANY_CASE] = "linear"


Part = Annotated[
    Annotated[str, Tag("<text>")]
    | Annotated[Texts, Tag("<list>")]
    | Annotated[Range, Tag("<mapping>")],
    _shape("<text>", "<list>", "<mapping>"),
]


class Parts(_Model):
    re: Part = "0"
    im: Part = "0"


Value = Annotated[
    Annotated[str, Tag("<text>")]
    | Annotated[Texts, Tag("<list>")]
    | Annotated[Range, Tag("<mapping>")]
    | Annotated[Parts, Tag("<parts>")],
    _shape("<text>", "<list>", "<mapping>", "<parts>"),
]


class Clamp(_Model):
    min: Real = Field(default=0, ge=0, allow_inf_nan=False)
    max: Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)] | None = None


Offset = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[dict[str, OneOrMore], Tag("<mapping>")],
    _shape("<text>", "<mapping>"),
]
_SWEPT = (Field(min_length=1), BeforeValidator(_listed))


class MethodEntry(_Model):
    """A method's name, or steps. Each combination of the options' entries is a solver."""

    method: str | None = None
    relaxation: OneOrMore | None = None
    offset: Annotated[list[Offset], *_SWEPT] | None = None
    domain: Annotated[list[Annotated[Literal["complex", "real"], _ANY_CASE]], *_SWEPT] | None = None
    clamp: Annotated[list[Clamp | None], *_SWEPT] | None = None
    angles: (
        Annotated[list[Annotated[Literal["principal", "nearest"], _ANY_CASE]], *_SWEPT] | None
    ) = None
    alpha: OneOrMore | None = None
    beta: OneOrMore | None = None
    h: OneOrMore | None = None
    name: str | None = None
    with_: dict[str, OneOrMore] | None = Field(default=None, alias="with")
    order: Annotated[float, Field(ge=1, le=1e6), BeforeValidator(_number)] | None = None
    initial: dict[str, str] | None = None
    steps: Annotated[Texts, BeforeValidator(_lines)] | None = None

    @property
    def options(self) -> dict[str, list[Any]]:
        """Those that are given as keys of their own."""
        return {key: value for key, value in self if isinstance(value, list) and key != "steps"}


def _named_method(value: Any) -> Any:
    return {"method": value} if isinstance(value, str) else value


class Matrices(_Model):
    """An unfolding made by hand."""

    terms: Texts
    E: list[Texts]
    p: OneOrMore
    C: list[Texts]
    c: OneOrMore | None = None
    logarithmic: Annotated[list[str], BeforeValidator(_listed)] = []


Branches = Annotated[
    Annotated[dict[str, Annotated[list[Whole], *_SWEPT]], Tag("<mapping>")]
    | Annotated[Literal["all"], _ANY_CASE, Tag("<text>")],
    _shape("<mapping>", "<text>"),
]


def _empty_if_blank(value: Any) -> Any:
    return {} if value is None else value


class EmbeddedNetwork(_Model):
    """A case file's name and text, as a store keeps them."""

    name: str
    text: str
    ignored: list[str] | None = None
    """What the file held that the text does not."""
    notes: list[str] | None = None
    """How the file was read where it left something open."""


class Growth(_Model):
    """What ``load_scale`` multiplies."""

    buses: Annotated[list[Whole], *_SWEPT] | None = None
    generators: bool | None = None


def _whole_start(value: Any) -> Any:
    return {"vm": value, "va": value} if value == "case" else _empty_if_blank(value)


NetworkSource = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[EmbeddedNetwork, Tag("<mapping>")],
    _shape("<text>", "<mapping>"),
]


NETWORK_DEFAULTS = {"stop": "residual", "tolerance": 1e-8}


class Config(_Model):
    name: str | None = Field(default=None, min_length=1)
    equations: Annotated[Texts, BeforeValidator(_lines)] | None = None
    define: dict[str, str] | None = None
    unfolding: Matrices | None = None
    network: NetworkSource | None = None
    q_limits: bool | None = None
    dc_lines: bool | None = None
    grow: Growth | None = None
    parameters: Annotated[dict[str, Value], BeforeValidator(_empty_if_blank)] = {}
    start: Annotated[dict[str, Value], BeforeValidator(_whole_start)] = {}
    samples: Annotated[int, Field(ge=1, le=limits.SAMPLES), BeforeValidator(_whole)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**53), BeforeValidator(_whole)] | None = None
    bounds: Annotated[list[str], BeforeValidator(_bound_lines)] | None = None
    periods: dict[str, str] | None = None
    methods: Annotated[list[Annotated[MethodEntry, BeforeValidator(_named_method)]], *_SWEPT] = [
        MethodEntry(method="newton"),
        MethodEntry(method="factored"),
    ]
    branches: Annotated[Branches, BeforeValidator(_empty_if_blank)] = {}
    tolerance: Real = Field(default=1e-5, gt=0, allow_inf_nan=False)
    max_iterations: Whole = Field(default=50, ge=1, le=65535)
    stop: Annotated[Literal["step", "relative", "residual", "distance"], _ANY_CASE] = "step"

"""The kinds of value that requests are made of."""

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)
from pydantic_core import PydanticCustomError

from core.errors import Remedy
from core.text import listed


def doc(description: str, *examples: Any, **options: Any) -> Any:
    """A field with its entry in the reference. One that holds a model has that model's examples."""
    return Field(description=description, examples=list(examples) or None, **options)


def quoted(value: object) -> str:
    """A user's value as a message shows it: escaped, and cut short."""
    text = repr(value[:60] if isinstance(value, str) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(name: str, known: Iterable[str]) -> str:
    known = list(known)
    if nearest := _nearest(name, known):
        return f"Did you mean '{nearest}'?"
    return f"The known ones are {listed(known, most=20)}." if known else "Leave it out."


def _nearest(name: str, known: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(name[:60].lower(), list(known), n=1, cutoff=0.5)), None)


def invalid(message: str, field: str | None = None, *remedies: Remedy) -> PydanticCustomError:
    """An error in the value being checked or, if `field` is given, in that field of it.

    The remedies are patches to that value.
    """
    context = {"field": field, "message": message, "remedies": remedies}
    return PydanticCustomError("invalid", "{message}", context)


def swapped(model: BaseModel, low: str, high: str) -> PydanticCustomError:
    """For a range whose ends are the wrong way round."""
    least, most = getattr(model, low), getattr(model, high)
    remedy = Remedy(f"Go from {most} to {least}.", {low: most, high: least})
    return invalid(f"{low} ({least}) is above {high} ({most}). Swap them.", None, remedy)


class Strict(BaseModel):
    """Refuses unknown fields, NaN, and text or booleans where a number belongs."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        for name in data if isinstance(data, dict) else ():
            if name not in cls.model_fields:
                message = f"Unknown field {quoted(name)}. {suggestion(name, cls.model_fields)}"
                field = name[:60].encode(errors="replace").decode()
                remedies = [Remedy(f"Leave out {quoted(name)}.", {name: None})]
                if (meant := _nearest(name, cls.model_fields)) and meant not in data:
                    patch = {name: None, meant: data[name]}
                    remedies.insert(0, Remedy(f"Correct the spelling of {quoted(name)}.", patch))
                context = {"field": field, "message": message, "remedies": remedies}
                raise PydanticCustomError("unknown_field", "{message}", context)
        return data


# A value that has several forms is checked against the one that it was written in, so that an
# error speaks of that form alone. The tags appear in pydantic's error paths.
OBJECT, LIST, TEXT, NUMBER, ROWS = (
    Tag(f"<{form}>") for form in ("object", "list", "text", "number", "rows")
)
FORM_TAGS = frozenset(form.tag for form in (OBJECT, LIST, TEXT, NUMBER, ROWS))


def form_of(value: object) -> str:
    if isinstance(value, dict | BaseModel):
        return OBJECT.tag
    if isinstance(value, list):
        return LIST.tag
    return TEXT.tag if isinstance(value, str) else NUMBER.tag


def by_form(expected: str, form: Callable[[Any], str] = form_of) -> Discriminator:
    return Discriminator(
        form, custom_error_type="form", custom_error_message=f"Input should be {expected}"
    )


def _text_like(pattern: str, longest: int, complaint: str) -> tuple[Any, Any]:
    matches = re.compile(pattern).fullmatch

    def check(text: str) -> str:
        if not matches(text):
            raise invalid(f"{quoted(text)} {complaint}")
        return text

    schema = Field(max_length=longest, json_schema_extra={"pattern": f"^(?:{pattern})$"})
    return schema, AfterValidator(check)


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_whole)
"""Takes 2.0 for 2, as array libraries write it."""

Real = Annotated[float, Field(ge=-1e6, le=1e6)]
Vector = Annotated[list[Real], Field(min_length=3, max_length=3)]
Count = Annotated[int, Field(ge=0, le=10**9), WHOLE]
Size = Annotated[int, Field(ge=1), WHOLE]
IntegerRow = Annotated[
    list[Annotated[int, Field(ge=-(10**6), le=10**6), WHOLE]], Field(min_length=3, max_length=3)
]

_SPECIES = _text_like(
    r"[A-Za-z]+(?:(?:[0-9]+(?:\.[0-9]+)?)?[+-])?",
    32,
    "is not a species. Write an element (Fe), an ion with its sign last (Fe3+), a placeholder "
    "of letters (A) or vacancy.",
)
SpeciesName = Annotated[str, _SPECIES[0], _SPECIES[1]]

_LINE = _text_like(r"[^\x00-\x1f\x7f]+", 100, "must be one line of text, and not empty.")
Label = Annotated[str, _LINE[0], _LINE[1]]

_NAME = _text_like(r"[^\x00]*", 500, "holds a NUL character. Remove it.")
JobName = Annotated[str, _NAME[0], _NAME[1]]

_SHARE = _text_like(
    r" *(?:[0-9]+ */ *0*[1-9][0-9]*|[0-9]*\.?[0-9]+) *",
    50,
    'is not a share. Write a fraction such as "1/4", or a decimal such as 0.25.',
)
ShareText = Annotated[str, _SHARE[0], _SHARE[1]]
ShareNumber = Annotated[float, Field(ge=0, le=1)]
Share = Annotated[
    Annotated[ShareText, TEXT] | Annotated[ShareNumber, NUMBER],
    by_form('a share, such as "1/4" or 0.25'),
]

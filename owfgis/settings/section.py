"""The base of every section of the settings."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """Frozen, and strict about keys. The string under a field is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """A keyword may be in any case, and true is not the number 1."""
        kinds = _choices(cls.model_fields[str(info.field_name)].annotation)
        if isinstance(value, bool) and bool not in kinds and kinds & {int, float}:
            raise ValueError("It should be a number")
        if isinstance(value, str) and value.strip().lower() in kinds:
            return value.strip().lower()
        return value


def _choices(annotation: Any) -> set[Any]:
    """The plain types and the keywords in an annotation."""
    parts = get_args(annotation)
    if not parts:
        return {annotation} if isinstance(annotation, type | str) else set()
    return set().union(*map(_choices, parts))

"""What every part of a scenario shares: it is immutable, and says clearly what is wrong."""

import inspect
import typing
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ValidationError,
    field_validator,
    model_serializer,
)

from ..errors import InputError, suggest

if typing.TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

_MOST_PROBLEMS_SHOWN = 5


class _Explaining(ModelMetaclass):
    # Not __init__: pydantic would call that for nested sections and lose their place.
    def __call__(cls, **keys: Any) -> Any:
        try:
            return super().__call__(**keys)
        except ValidationError as error:
            problems = [_explain(cls, problem) for problem in error.errors()]
            raise InputError("\n".join(problems[:_MOST_PROBLEMS_SHOWN])) from None


class Section(BaseModel, metaclass=_Explaining):
    """A validated, immutable table of a scenario."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # Keys that format 1 began without. At their defaults they are not written, so that what was
    # stored then still equals what is stored now.
    LATER_KEYS: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """List the keys in the docstring, so that `help` and the reference explain them."""
        if cls.__doc__ and cls.model_fields:
            summary, gap, examples = inspect.cleandoc(cls.__doc__).partition("\n\nExamples:")
            keys = "".join(f"\n    {key}: {cls.meaning_of(key)}" for key in cls.model_fields)
            cls.__doc__ = f"{summary}\n\nAttributes:{keys}{gap}{examples}"

    @classmethod
    def meaning_of(cls, key: str) -> str:
        """Return a key's description, or else the summary of the section that it holds."""
        field = cls.model_fields[key]
        if field.description or not (section := section_type(field.annotation)):
            return field.description or ""
        return (section.__doc__ or "").partition("\n")[0]

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: Any) -> Any:
        unused = self.unused_keys()
        return {key: value for key, value in dump(self).items() if key not in unused}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Unpickle, with defaults for any keys that were added since."""
        defaults = {key: field.default for key, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    def unused_keys(self) -> set[str]:
        """Return the keys that are not stored."""
        return set(self.LATER_KEYS) - set(self.later_keys_in_use())

    def later_keys_in_use(self) -> list[str]:
        """Return those of LATER_KEYS that are not at their default."""
        fields = type(self).model_fields
        return [key for key in self.LATER_KEYS if getattr(self, key) != fields[key].default]

    @field_validator("*", mode="before")
    @classmethod
    def _no_true_for_a_number(cls, value: Any, field: Any) -> Any:
        if isinstance(value, bool) and cls.model_fields[field.field_name].annotation is not bool:
            raise ValueError(f"{str(value).lower()} doesn't fit here: give a number or text.")
        return value

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys changed.

        Args:
            **changes: The keys to change, with their new values.

        Returns:
            The copy.

        Examples:
            >>> from hetnet_env import PRESETS
            >>> PRESETS["default"].replace(episode_hours=720).episode_hours
            720
        """
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)


def only_format(known: int) -> AfterValidator:
    """Return the check of a file's `version` key, which refuses any format but that one."""

    def check(version: int) -> int:
        if version != known:
            raise ValueError(
                f"this release reads format {known}, not {version}. Upgrade green-hetnet."
            )
        return version

    return AfterValidator(check)


def section_type(annotation: Any) -> type[Section] | None:
    """Return the section that a field holds, alone, optionally or as a list."""
    for candidate in (annotation, *typing.get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Section):
            return candidate
    return None


def _explain(section: Any, problem: Mapping[str, Any]) -> str:
    location = problem["loc"]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)[1:]
    if problem["type"] == "extra_forbidden":
        for part in location[:-1]:
            if isinstance(part, str):
                section = section_type(section.model_fields[part].annotation)
        return f"{place} is not a key. {suggest(location[-1], section.model_fields)}"
    if problem["type"] == "missing":
        return f"{place} is missing. `hetnet init` writes a complete file to start from."
    if problem["type"] == "value_error":
        return f"{place}: {problem['ctx']['error']}".removeprefix(": ")
    return f"{place} = {problem['input']!r:.60}: {problem['msg'].replace('Input', 'it')}."

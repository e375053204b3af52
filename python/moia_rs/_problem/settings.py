"""What the settings of every algorithm share: checks, equality, and their form as JSON."""

import dataclasses
import inspect
import json
from collections.abc import Iterable, Sequence
from typing import ClassVar, Literal, dataclass_transform, get_args, get_origin

from .._core import brief, finite, one_of, unknown, whole

_KINDS: dict[str, type["Settings"]] = {}


def _checked(name: str, kind: object, value: object) -> object:
    """A field's value, in a form that can be hashed."""
    if kind is float:
        return finite(name, value)
    if kind is int:
        return whole(name, value)
    if get_origin(kind) is Literal:
        return one_of(name, value, get_args(kind))
    if kind is bool:
        if value not in (True, False):
            raise TypeError(f"{name} must be True or False, not {brief(value)}")
        return bool(value)
    [item] = get_args(kind)
    if get_origin(item) is Literal:
        if not isinstance(value, Iterable):
            raise TypeError(f"{name} must be a list of names, not {brief(value)}")
        words = [value] if isinstance(value, str) else value
        return tuple(one_of(name.removesuffix("s"), word, get_args(item)) for word in words)
    if isinstance(value, Sequence) and all(_is_strategy_with_share(pair, item) for pair in value):
        return tuple((strategy, finite("a share", share)) for strategy, share in value)
    raise TypeError(f"{name} must be like [(SBX(), 0.5), (DE(), 0.5)], not {brief(value)}")


def _is_strategy_with_share(pair: object, kind: object) -> bool:
    return isinstance(pair, Sequence) and len(pair) == 2 and isinstance(pair[0], get_args(kind)[0])


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Settings:
    """A frozen dataclass that checks its fields and crosses to Rust as JSON."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[object]]]

    def __init_subclass__(cls) -> None:
        # The methods below serve every class. Generating them would triple the time of importing.
        dataclasses.dataclass(init=False, repr=False, eq=False, kw_only=True)(cls)
        _KINDS[cls.__name__.lower()] = cls
        if cls.__init__.__module__ == __name__:
            _show_fields_as_arguments(cls)

    def __init__(self, **options: object) -> None:
        fields = {field.name: field for field in dataclasses.fields(self)}
        for name in options.keys() - fields:
            raise TypeError(unknown(f"{type(self).__name__} option", name, fields))
        for name, field in fields.items():
            vars(self)[name] = _checked(name, field.type, options.get(name, field.default))

    def _values(self) -> dict[str, object]:
        """The class supplies those that were added after a pickle was made."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setattr__(self, name: str, value: object) -> None:
        raise dataclasses.FrozenInstanceError("settings are frozen; use dataclasses.replace")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash((type(self), *self._values().values()))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._values().items())
        return f"{type(self).__name__}({options})"


def _show_fields_as_arguments(cls: type[Settings]) -> None:
    """Gives a class an `__init__` with a signature, which is what `help` and notebooks read."""

    def __init__(self: Settings, **options: object) -> None:
        Settings.__init__(self, **options)

    kind = inspect.Parameter
    parameters = [kind("self", kind.POSITIONAL_OR_KEYWORD)] + [
        kind(field.name, kind.KEYWORD_ONLY, default=field.default, annotation=field.type)
        for field in dataclasses.fields(cls)
    ]
    vars(__init__)["__signature__"] = inspect.Signature(parameters)
    __init__.__qualname__ = f"{cls.__qualname__}.__init__"
    type.__setattr__(cls, "__init__", __init__)


def to_json(settings: Settings) -> str:
    return json.dumps(settings, default=lambda part: {type(part).__name__.lower(): part._values()})


def from_json(text: str) -> Settings:
    def build(data: dict[str, object]) -> object:
        match list(data.items()):
            case [(kind, dict(fields))] if kind in _KINDS:
                return _KINDS[kind](**fields)
        return data

    settings: Settings = json.loads(text, object_hook=build)
    return settings

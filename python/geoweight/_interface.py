"""The library's options as keyword arguments.

Names, kinds, help and checks exist once, in Rust. `_options` is generated from the same table.
"""

import inspect
import json
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from . import _native

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    name: str
    keyword: str
    help: str
    kind: str
    """Such as `Flag` or `Column`. For an option with `choices`, the name of their type."""
    choices: list[str]
    default: str | None
    is_list: bool
    is_required: bool
    is_positional: bool
    is_hidden: bool
    """Whether it is there only to be refused with a reason."""

    @property
    def is_offered(self) -> bool:
        """Whether it is one of a function's `**options`. A required or positional one is a leading argument."""
        return not (self.is_required or self.is_positional or self.is_hidden)

    @property
    def names_a_column(self) -> bool:
        return self.kind == "Column" and not self.is_list

    def value(self, given: Any) -> Any:
        is_bool = isinstance(given, bool | np.bool_)
        if is_bool != (self.kind == "Flag"):
            wanted = "a value" if is_bool else "True or False"
            raise TypeError(f"`{self.keyword}` takes {wanted}, not {given!r}")
        if self.names_a_column and not np.isscalar(given):
            raise TypeError(f"`{self.keyword}` takes the name of a column here, not a {type(given).__name__}")
        if self.name == "bandwidth" and hasattr(given, "items"):
            return _bandwidths_by_term(given)
        return plain(given)


def _bandwidths_by_term(given: Mapping[str, Any]) -> str:
    """Spells `{"area": 50, "age": "global"}` as the option has it. A whole number counts neighbours."""
    types: set[str] = set()
    entries = []
    for term, size in given.items():
        if isinstance(size, Integral) and not isinstance(size, bool):
            size = f"adaptive:{size}"
        if not isinstance(size, str):
            raise TypeError(
                f"the bandwidth of {term!r} must be a whole number of neighbours, 'global', 'auto', or a "
                f"distance such as 'fixed:5000', not {size!r}"
            )
        kind, _, size = size.rpartition(":")
        types.update([kind.strip().lower()] if kind else [])
        entries.append(f"`{term}`={size}" if "," in str(term) else f"{term}={size}")
    if len(types) > 1:
        raise ValueError(f"all terms have one type of bandwidth, not {' and '.join(sorted(types))}")
    if not entries:
        raise ValueError("`bandwidth` names no term")
    return "".join(f"{kind}:" for kind in types) + ",".join(entries)


def plain(value: Any) -> Any:
    """A value as Rust takes it: a bool, a number, text, one of Rust's own, or a list of these."""
    if isinstance(value, _native.Layer | _native.Distances | _native.Raster):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, float | np.floating):
        # By way of its digits, a float32 of 0.1 stays 0.1.
        return float(str(value))
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(entry) for entry in value]
    return str(value.to_wkt() if hasattr(value, "to_wkt") else value)


COMMANDS: dict[str, list[Option]] = {
    name: [Option(**option) for option in options]
    for name, options in json.loads(_native.interface()).items()
}
_DATA = """\
data : data frame, Arrow table, array, dict of arrays or path
    The rows. They are placed by their geometry, by columns with the usual names, or by `coords`."""


def column_options(command: str) -> list[str]:
    """The keywords that take the name of one column."""
    return [option.keyword for option in COMMANDS[command] if option.names_a_column]


def values(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword arguments by the names of their options. None is an option that is not given."""
    options = {option.keyword: option for option in COMMANDS[command] if not option.is_positional}
    for keyword in given:
        if keyword not in options:
            if reason := _native.refusal(command, keyword):
                raise TypeError(reason)
            hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(keyword, options, 1))
            raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}{hint}")
    return {options[key].name: options[key].value(value) for key, value in given.items() if value is not None}


def command(function: Function) -> Function:
    """Spells out a function's `**options` in its signature and its docstring, for `help` and completion.

    The docstring must end with its `Parameters` section.
    """
    signature = inspect.signature(function)
    *leading, rest = signature.parameters.values()
    types = get_type_hints(get_args(rest.annotation)[0])
    options = {option.keyword: option for option in COMMANDS[function.__name__] if option.is_offered}
    parameters = [
        inspect.Parameter(keyword, rest.KEYWORD_ONLY, default=None, annotation=types.get(keyword, Any))
        for keyword in options
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*leading, *parameters])
    data = [_DATA] if "data" in signature.parameters else []
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *data, *map(_entry, options.values())])
    return function


def _entry(option: Option) -> str:
    kind = "bool" if option.kind == "Flag" else "optional"
    if option.choices:
        kind = "{" + ", ".join(map(repr, option.choices)) + "}"
    if option.default is not None:
        kind = f"{kind}, default {option.default}".removeprefix("optional, ")
    return f"{option.keyword} : {kind}\n{textwrap.indent(textwrap.fill(option.help, 90), '    ')}"

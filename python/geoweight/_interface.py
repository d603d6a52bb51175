"""The command line's options as keyword arguments.

Names, help and checks exist once, in Rust. `_options` adds the types.
"""

import inspect
import json
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from keyword import iskeyword
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from . import _native

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    value: str | None
    default: str | None
    choices: list[str]
    repeats: bool
    positional: bool
    hidden: bool
    """Whether it is there only to be refused with a reason."""

    @property
    def is_offered(self) -> bool:
        return not (self.positional or self.hidden)

    @property
    def is_negative(self) -> bool:
        """Whether it is a switch such as `--no-standardize`, which Python spells `standardize=False`."""
        return self.value is None and self.name.startswith("no-")

    @property
    def keyword(self) -> str:
        word = (self.name[3:] if self.is_negative else self.name).replace("-", "_")
        return f"{word}_" if iskeyword(word) else word

    def words(self, given: Any) -> list[str]:
        """The arguments that say `given`."""
        is_bool = isinstance(given, bool | np.bool_)
        if is_bool != (self.value is None):
            wanted = "a value" if is_bool else "True or False"
            raise TypeError(f"`{self.keyword}` takes {wanted}, not {given!r}")
        if is_bool:
            return [f"--{self.name}"] if given != self.is_negative else []
        items = [text(item) for item in (given if _is_list(given) else [given])]
        if items and not self.repeats:
            items = [",".join(items)]
        return [f"--{self.name}={item}" for item in items]


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def text(value: Any) -> str:
    if _is_list(value):
        return ",".join(map(text, value))
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    return str(value.to_wkt() if hasattr(value, "to_wkt") else value)


COMMANDS: dict[str, list[Option]] = {
    name: [Option(**option) for option in command["options"]]
    for name, command in json.loads(_native.interface()).items()
}
_DATA = """\
data : data frame, Arrow table, array, dict of arrays or path
    The rows. They are placed by their geometry, by columns with the usual names, or by `coords`."""
_FLAGS = {option.name: option for options in COMMANDS.values() for option in options}


def flags(command: str, given: Mapping[str, Any]) -> list[str]:
    """Keyword arguments as the command line has them. None is an option that is not given."""
    options = [option for option in COMMANDS[command] if not option.positional]
    known = [option.keyword for option in options]
    for keyword in given:
        if keyword not in known:
            hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(keyword, known, 1))
            raise TypeError(f"{command}() got an unexpected keyword argument {keyword!r}{hint}")
    chosen = [option for option in options if given.get(option.keyword) is not None]
    return [word for option in chosen for word in option.words(given[option.keyword])]


def reworded(message: str) -> str:
    """A message of the command line, with keyword arguments in place of its flags."""

    def keyword(match: re.Match[str]) -> str:
        option, after = _FLAGS.get(match["name"]), match["after"] or ""
        if option is None:
            return match[0]
        if option.is_negative:
            return f"`{option.keyword}=False`{after}"
        return f"`{option.keyword}`" + ("" if after.strip(" <>") == option.value else after)

    flag = r"(?<![\w-])(?P<quote>['`])?--(?P<name>[a-z][a-z-]*)(?P<after> <[^>]+>| [A-Z][A-Z,]*\b)?(?(quote)(?P=quote))"
    return re.sub(flag, keyword, message)


def command(function: Function) -> Function:
    """Spells out a function's `**options` in its signature and its docstring, for `help` and completion.

    The docstring must end with its `Parameters` section.
    """
    signature = inspect.signature(function)
    *leading, rest = signature.parameters.values()
    types = get_type_hints(get_args(rest.annotation)[0])
    options: dict[str, Option] = {}
    for option in COMMANDS[function.__name__]:
        if option.is_offered and option.keyword not in signature.parameters:
            options.setdefault(option.keyword, option)
    parameters = [
        inspect.Parameter(keyword, rest.KEYWORD_ONLY, default=None, annotation=types.get(keyword, Any))
        for keyword in options
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*leading, *parameters])
    data = [_DATA] if "data" in signature.parameters else []
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *data, *map(_entry, options.values())])
    return function


def _entry(option: Option) -> str:
    kind = "bool" if option.value is None else "optional"
    if option.choices:
        kind = "{" + ", ".join(map(repr, option.choices)) + "}"
    if option.default is not None:
        kind = f"{kind}, default {option.default}".removeprefix("optional, ")
    meaning = ("False: " if option.is_negative else "") + reworded(option.help)
    return f"{option.keyword} : {kind}\n{textwrap.indent(textwrap.fill(meaning, 90), '    ')}"

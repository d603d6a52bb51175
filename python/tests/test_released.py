"""The public names of every release must stay, and take the arguments that they took.

Run as a script, this file adds the present names to `data/released.txt`. That is for a new release.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any

import pytest

import geoweight

PINS = Path(__file__).parent / "data" / "released.txt"
PROTOCOLS = ("__contains__", "__getitem__", "_repr_html_", "_repr_mimebundle_")


def is_ours(item: Any) -> bool:
    return getattr(item, "__module__", "").startswith("geoweight")


def parameters(function: Any) -> str:
    """A signature without its types. A default that is no literal is written as `...`."""

    def plain(parameter: Parameter) -> Parameter:
        default = parameter.default
        if default is not Parameter.empty and not isinstance(
            default, str | int | float | tuple | list | None
        ):
            default = ...
        return parameter.replace(annotation=Parameter.empty, default=default)

    signature = inspect.Signature([plain(it) for it in inspect.signature(function).parameters.values()])
    return str(signature).replace("=Ellipsis", "=...")


def lines_of_class(name: str, class_: type) -> Iterator[str]:
    # A user constructs only the estimators. The other classes are those of results.
    is_estimator = name.startswith(("geoweight.compat.", "geoweight.sklearn."))
    yield name + (parameters(class_) if is_estimator else "")
    for base in filter(is_ours, class_.__mro__):
        for member, definition in vars(base).items():
            is_added_by_sklearn = type(definition).__module__.startswith("sklearn")
            if (not member.startswith("_") or member in PROTOCOLS) and not is_added_by_sklearn:
                value = getattr(class_, member)
                yield f"{name}.{member}" + (parameters(value) if inspect.isfunction(value) else "")


def present_lines() -> Iterator[str]:
    found = [module.name for module in pkgutil.walk_packages(geoweight.__path__, "geoweight.")]
    for path in ["geoweight", *(path for path in found if "._" not in path)]:
        module = importlib.import_module(path)
        own = [name for name, item in vars(module).items() if getattr(item, "__module__", None) == path]
        for name in getattr(module, "__all__", [name for name in own if not name.startswith("_")]):
            item = getattr(module, name)
            if inspect.isclass(item):
                yield from lines_of_class(f"{path}.{name}", item)
            else:
                yield f"{path}.{name}" + (parameters(item) if callable(item) else "")


def signature_of(text: str) -> inspect.Signature:
    """The signature that `parameters` wrote as `text`."""
    return inspect.signature(eval(f"lambda {text[1:-1]}: None"))


def broken_calls(released: inspect.Signature, present: inspect.Signature) -> Iterator[str]:
    """How a call that suited the released signature could fail, or mean something else."""
    for position, old in enumerate(released.parameters.values()):
        if old.kind in (old.VAR_POSITIONAL, old.VAR_KEYWORD):
            if all(new.kind != old.kind for new in present.parameters.values()):
                yield f"{old} is gone"
        elif (new := present.parameters.get(old.name)) is None:
            yield f"{old.name} is gone"
        elif old.kind != old.KEYWORD_ONLY and (
            new.kind == new.KEYWORD_ONLY or list(present.parameters).index(old.name) != position
        ):
            yield f"{old.name} has moved"
        elif old.default is not old.empty and new.default != old.default:
            yield f"{old.name} has another default"
    for new in present.parameters.values():
        is_required = new.default is new.empty and new.kind not in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        if is_required and new.name not in released.parameters:
            yield f"{new.name} is new and required"


def test_every_released_name_stays_and_takes_its_arguments() -> None:
    lines = PINS.read_text().splitlines()
    assert "geoweight.Result.to_frame(self)" in lines
    faults = []
    for line in lines:
        name, bracket, rest = line.partition("(")
        try:
            item = pkgutil.resolve_name(name)
        except (AttributeError, ImportError):
            faults.append(f"{name} is gone")
            continue
        if bracket:
            found = broken_calls(signature_of(bracket + rest), signature_of(parameters(item)))
            faults.extend(f"{name}: {fault}" for fault in found)
    assert not faults


@pytest.mark.parametrize(
    ("present", "faults"),
    [
        ("(a, b=1, d=0, *, e=0, c=None)", []),
        ("(a, b=1)", ["c is gone"]),
        ("(a, *, b=1, c=None)", ["b has moved"]),
        ("(a, d=0, b=1, *, c=None)", ["b has moved"]),
        ("(a, b=2, *, c=None)", ["b has another default"]),
        ("(a, b=1, *, c=None, d)", ["d is new and required"]),
    ],
)
def test_only_additions_pass(present: str, faults: list[str]) -> None:
    assert list(broken_calls(signature_of("(a, b=1, *, c=None)"), signature_of(present))) == faults


if __name__ == "__main__":
    PINS.write_text(
        "".join(f"{line}\n" for line in sorted({*PINS.read_text().splitlines(), *present_lines()}))
    )

"""What programs and scripts see of the package: Python names, commands and settings.

A surface maps each subject to its traits. Run as a script, this prints that of whichever version
of the package is on the path, so it imports nothing from the other tests.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import ryu_tunable
from ryu_tunable import files, lab
from ryu_tunable.cli.main import app
from ryu_tunable.settings import Settings, read_settings

EXAMPLE = Path(__file__).parents[2] / "topologies" / "example1.yaml"


def _arguments(function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"takes {argument.kind.description}"
            continue
        if argument.kind != argument.POSITIONAL_ONLY:
            yield f"takes {argument.name}"
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{argument.name} at {position}"
        if argument.default is argument.empty:
            yield f"requires {argument.name}"
        else:
            yield f"{argument.name}={argument.default!r}"


def _attributes(thing):
    return [f"has {name}" for name in dir(thing) if not name.startswith("_")]


def python():
    found = {}
    for name in ryu_tunable.__all__:
        # Only the library raises NoRoute, so how one is made is its own business.
        found[name] = [] if name == "NoRoute" else _arguments(getattr(ryu_tunable, name))
    graph = ryu_tunable.read_graph(EXAMPLE)
    source, *_, target = graph
    route = ryu_tunable.most_survivable(graph, source, target)
    found["a Route"] = _attributes(route)
    try:
        ryu_tunable.most_survivable(graph, source, target, bandwidth=1e12)
    except ryu_tunable.NoRoute as refusal:
        found["a NoRoute"] = set(_attributes(refusal)) - set(_attributes(Exception()))
    found["files.load"] = _arguments(files.load)
    found["a loaded topology"] = _attributes(files.load(EXAMPLE))
    found["lab.Lab"] = [*_arguments(lab.Lab), *_attributes(lab.Lab)]
    for name, method in inspect.getmembers(lab.Lab, inspect.isfunction):
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            found[f"lab.Lab.{name}"] = _arguments(method)
    found["a traffic report"] = _attributes(lab.Report(()))
    return {f"python {name}": set(traits) for name, traits in found.items()}


def _option(option):
    yield "is a switch" if option.is_flag else "takes a value"
    yield from (f"spelt {name}" for name in (*option.opts, *option.secondary_opts))
    if option.multiple:
        yield "repeats"
    if option.envvar:
        yield f"reads {option.envvar}"
    if option.default is not None and not option.is_flag and not option.multiple:
        yield f"default {getattr(option.default, 'value', option.default)}"


def commands(command=None, name="command ryu-tunable"):
    command = command or typer.main.get_command(app)
    found = {name: set()}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, argument in enumerate(arguments, 1):
        found[name].add(f"takes argument {position}")
        if argument.required:
            found[name].add(f"requires argument {position}")
    for option in (each for each in command.params if each.param_type_name == "option"):
        found.update({f"{name} {flag}": set(_option(option)) for flag in option.opts})
        if option.required:
            found[name].add(f"requires {option.opts[0]}")
    if hasattr(command, "list_commands"):
        for each in command.list_commands(None):
            found.update(commands(command.get_command(None, each), f"{name} {each}"))
    return found


def fields(subject, value, found):
    """Adds the fields that a JSON value has, at any depth, to `found`."""
    if isinstance(value, list):
        for item in value:
            fields(f"{subject}[]", item, found)
    elif isinstance(value, dict):
        for name, item in value.items():
            found.setdefault(subject, set()).add(f"has {name}")
            fields(f"{subject}.{name}", item, found)
    return found


def printed():
    """The fields that the offline commands print for scripts."""
    source, *_, target = ryu_tunable.read_graph(EXAMPLE)
    found = {}
    for name, *ends in ["inspect"], ["plan", source, target], ["tradeoff", source, target]:
        program = [sys.executable, "-c", "from ryu_tunable.cli.main import main; main()"]
        output = subprocess.check_output([*program, name, EXAMPLE, *ends, "--json"])
        fields(f"output of {name} --json ", json.loads(output), found)
    return found


def _defaults(group):
    for field in dataclasses.fields(group):
        value = getattr(group, field.name)
        yield from _defaults(value) if dataclasses.is_dataclass(value) else [(field.name, value)]


def settings():
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "tunable.conf")
        for key, default in _defaults(Settings()):
            file.write_text(f"[tunable]\n{key} =\n")
            try:
                read_settings([file])
            except ValueError:
                continue
            plain = isinstance(default, (int, float, str))
            found[f"setting {key}"] = {f"default {default}".removesuffix(".0")} if plain else set()
    return found


if __name__ == "__main__":
    print(json.dumps({**python(), **commands(), **printed(), **settings()}, default=sorted))

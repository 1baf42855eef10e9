"""Runs the command line in this process."""

from inspect import signature

from typer.testing import CliRunner

# The Click that Python 3.9 gets mixes standard error into the output unless told not to.
_OPTIONS = {"mix_stderr": False} if "mix_stderr" in signature(CliRunner).parameters else {}
runner = CliRunner(**_OPTIONS)

"""Why an eliminator could not be built, attached or read."""


class EliminatorError(Exception):
    """The message names the cause, for a user to read."""


class BadTarget(EliminatorError):
    """The bridge or interface does not exist, or cannot serve as it was asked to."""

"""What the lab raises."""


class LabError(RuntimeError):
    """The lab cannot do what was asked. The message names the cause."""

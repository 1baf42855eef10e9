"""Delays are measured all the time, so they may differ between two replies that agree."""


def unmeasured(reply):
    """The reply without the delays of its routes."""
    if isinstance(reply, list):
        return list(map(unmeasured, reply))
    if isinstance(reply, dict):
        return {k: unmeasured(v) for k, v in reply.items() if k not in ("delays", "worst_delay")}
    return reply

"""The released surface. `python -m tests.released.snapshot` takes it from the released code."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.released import api_surface, package_surface
from tests.released.checkout import checkout

FILE = Path(__file__).with_name("surface.json")


def breaks(now, *kinds):
    """What a surface has lost of the released subjects of these kinds, or newly demands."""
    released = {s: set(t) for s, t in json.loads(FILE.read_text()).items() if s.startswith(kinds)}
    assert all(any(subject.startswith(kind) for subject in released) for kind in kinds)
    found = []
    for subject, then in released.items():
        if subject not in now:
            found.append(f"{subject}: gone")
            continue
        lost, gained = sorted(then - now[subject]), sorted(now[subject] - then)
        found += [f"{subject}: lost '{t}'" for t in lost if not t.startswith("requires ")]
        found += [f"{subject}: now {t}" for t in gained if t.startswith("requires ")]
    return found


def main():
    env = {**os.environ, "PYTHONPATH": str(checkout())}
    script = [sys.executable, package_surface.__file__]
    surface = json.loads(subprocess.check_output(script, cwd=checkout(), env=env))
    with tempfile.TemporaryDirectory() as folder:
        document, rest = api_surface.observe(Path(folder), checkout())
    surface.update({**api_surface.described(document), **rest})
    lines = (f"{json.dumps(name)}: {json.dumps(sorted(surface[name]))}" for name in sorted(surface))
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()

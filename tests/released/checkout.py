"""The released program itself, taken from the repository's history."""

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "d262a5a"
ROOT = Path(__file__).parents[2]


@cache
def checkout() -> Path:
    # The tests run as root, and Git distrusts a repository that another user owns.
    git = ["git", "-c", "safe.directory=*", f"--git-dir={ROOT / '.git'}"]
    archive = subprocess.run([*git, "archive", RELEASE, "ryu_tunable", "docs"], capture_output=True)
    assert archive.returncode == 0, (
        f"this test runs the release, commit {RELEASE}, which is not in the history here. "
        f"In a shallow clone, run `git fetch --unshallow`. Git said: {archive.stderr.decode()}"
    )
    folder = Path(tempfile.mkdtemp(prefix="ryu-tunable-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def command(*arguments):
    """The command line that runs the released `ryu-tunable`."""
    first = f"import sys; sys.path.insert(0, {str(checkout())!r})"
    program = f"{first}; from ryu_tunable.cli.main import main; main()"
    return [sys.executable, "-c", program, *map(str, arguments)]

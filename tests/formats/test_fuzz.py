import os
import subprocess
import sys
from pathlib import Path


def test_damaged_text_ends_in_a_graph_or_a_refusal_with_bounds_checked():
    run = subprocess.run(
        [sys.executable, "-W", "error", "-m", "tests.formats.fuzz", "1500"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    read, _, refused, _ = run.stdout.split()
    assert min(int(read), int(refused)) > 300

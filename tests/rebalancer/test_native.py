"""The compiled kernel: the same as its source, and never a reason to wait or to fail."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import taktline
from taktline.rebalancer import native, search
from tests.rebalancer.lines import answer, large, pose, small, solved
from tests.rebalancer.validator import Case
from tests.support.plant import TRANE

pytestmark = pytest.mark.usefixtures("compiled")


class StrictRow(list):
    """Refuses an index from the end, which compiled code would take for other memory."""

    def __getitem__(self, index):
        assert isinstance(index, slice) or index >= 0
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        assert isinstance(index, slice) or index >= 0
        super().__setitem__(index, value)


def test_repeatable_plans_are_the_same_compiled_or_not(monkeypatch):
    cases = [small(seed) for seed in range(300)] + [
        large(seed, tasks=60, stations=7, fill=0.95, late=0.2 + seed / 20, costs=costs)
        for seed in range(6)
        for costs in [(1,), (1, 2, 3)]
    ]

    def plans():
        for line, situation in cases:
            case = Case(line, situation)
            reply = solved(case, pose(case, situation), time_limit=0.05, repeatable=True)
            yield reply | {"solve_ms": 0}

    compiled, rows = list(plans()), search._rows
    assert {reply["optimal"] for reply in compiled[300:]} == {False, True}
    monkeypatch.setattr(native, "advance", None)
    monkeypatch.setattr(search, "_rows", lambda g: {k: StrictRow(v) for k, v in rows(g).items()})
    assert list(plans()) == compiled


def test_prices_past_64_bits_are_still_exact():
    costs = {"A": 9_999_999.999, "B": 9_999_999.998, "C": 10_000_000}
    tasks = [
        {"id": task, "duration": 3_000_000, "station": "S1", "move_cost": cost}
        for task, cost in costs.items()
    ]
    line = {"id": "vast", "takt": 9_000_000, "stations": [{"id": "S1"}, {"id": "S2"}]}
    plan = answer(line | {"tasks": tasks}, {"station": "S1", "elapsed": 2_999_999})
    assert ([move["task"] for move in plan["moves"]], plan["optimal"]) == (["B"], True)


def test_a_damaged_cache_is_not_run(monkeypatch, tmp_path):
    file, with_checksum = tmp_path / "kernel.bin", native.with_checksum(b"machine code")
    monkeypatch.setattr(native, "cache_files", lambda: [tmp_path / "absent", file])
    for content, code in (with_checksum, b"machine code"), (with_checksum[:-1], None), (b"", None):
        file.write_bytes(content)
        assert native.cached() == code


def test_the_next_process_needs_no_compiler():
    script = "from taktline.rebalancer import native; assert not native.start() and native.advance"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_command_that_images_run_gives_the_cached_kernel():
    command = [sys.executable, "-m", "taktline.rebalancer.compiler"]
    assert subprocess.check_output(command) == native.cached()


def run_cold(tmp_path, script, code=None):
    """Run on a copy of the package where no cache can be written, not even by root."""
    package = tmp_path / "taktline"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(taktline.__file__).parent, package, ignore=ignore)
    (blocked := package / "rebalancer/__pycache__").touch()
    if code:  # the fixture has shown that it compiles, and that takes long
        compiler = package / "rebalancer/compiler.py"
        compiler.write_text(compiler.read_text().replace("= _compile()", f"= {code!r}"))
    opening = f"""
from taktline import Situation, read_line, rebalance
from taktline.rebalancer import native
line = read_line({str(TRANE)!r})
late = Situation(station="S1", elapsed=1146, done=["T1", "T2", "T3"])
assert [move.task for move in rebalance(line, late).moves] == ["T9"]
assert not native.advance
native.start().join()
assert [move.task for move in rebalance(line, late).moves] == ["T9"]
"""
    return subprocess.run(
        [sys.executable, "-c", opening + script],
        env=os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(blocked)},
        capture_output=True,
        text=True,
    )


def test_a_read_only_install_answers_at_once_and_is_compiled_later(tmp_path):
    ran = run_cold(tmp_path, "assert native.advance and not native.cached()", native.cached())
    assert (ran.returncode, ran.stderr) == (0, "")


def test_a_broken_compiler_costs_only_speed_and_says_so(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no Numba here')")
    ran = run_cold(tmp_path, "assert not native.advance")
    assert ran.returncode == 0
    assert "failed to compile: ImportError: no Numba here" in ran.stderr

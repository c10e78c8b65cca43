"""The compiled kernel: the same as its source, and never a reason for a service to wait or fail."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import taktline
from taktline.cli import offline
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.plan import Situation
from taktline.line.problem import Problem
from taktline.rebalancer import drafts, native
from taktline.rebalancer.situation import pose as pose_situation
from taktline.rebalancer.solve import solve
from tests.rebalancer.lines import answer, crewed, large, pose, small, solved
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
        for line, situation in map(crewed, range(150)):
            problem = pose_situation(LineIndex(Line.model_validate(line)), Situation(**situation))
            reply = solve(problem, time_limit=0.05, repeatable=True).model_dump()
            yield reply | {"solve_ms": 0}

    def strict(lengths, given):
        """Each row is as long as the compiled kernel's can be at its shortest."""
        draft = interpreted(lengths, given)
        rows = {row: StrictRow([0] * lengths.of(row)) for row in drafts._ROWS}
        vars(draft).update(rows, given=StrictRow(given))
        return draft

    compiled, interpreted = list(plans()), drafts._interpreted
    assert {reply["optimal"] for reply in compiled[300 : len(cases)]} == {False, True}
    monkeypatch.setattr(native, "advance", None)
    monkeypatch.setattr(drafts, "_interpreted", strict)
    assert list(plans()) == compiled


def test_a_search_learns_nothing_from_the_memory_that_it_is_passed():
    cases = [make(seed) for seed in range(150) for make in (small, crewed)]
    random = Random(1)

    def plans(before_each):
        for line, situation in cases:
            before_each()
            yield answer(line, situation, time_limit=10) | {"solve_ms": 0}

    def scribble():
        for record in drafts._idle:
            for name, is_row in native.FIELDS.items():
                if is_row:
                    row = getattr(record, name)[:100]
                    drafts.fill(row, random.choices(range(-2, 4), k=len(row)))
                else:
                    setattr(record, name, random.randint(-2, 4))

    assert list(plans(drafts._idle.clear)) == list(plans(scribble))
    assert drafts._idle


@pytest.mark.usefixtures("either_kernel")
@pytest.mark.parametrize(
    "fault",
    [{"arcs": [(0, 99)]}, {"arcs": [(-1, 0)]}, {"station": [0, 2]}, {"duration": [1]}],
)
def test_a_malformed_problem_is_refused_before_it_can_reach_other_memory(fault):
    sound = Problem(9, ["S1", "S2"], [1, 9], ["A", "B"], [1, 1], [0, 0], [3, 3], [1, 1], [])
    assert len(solve(sound, time_limit=1).moves) == 1
    with pytest.raises(ValueError, match="the problem"):
        solve(replace(sound, **fault), time_limit=1)


@pytest.mark.usefixtures("either_kernel")
@pytest.mark.parametrize("target", [1, 61, 62, 63, 64, 124, 129])
def test_allowed_holds_on_a_line_with_more_stations_than_a_number_has_bits(target):
    task = {"id": "A", "duration": 5, "station": "S0", "allowed": ["S0", f"S{target}"]}
    line = {"id": "long", "takt": 9, "stations": [{"id": f"S{i}"} for i in range(130)]}
    plan = answer(line | {"tasks": [task]}, {"station": "S0", "elapsed": 5})
    assert [move["to"] for move in plan["moves"]] == [f"S{target}"]


def test_prices_past_64_bits_are_still_exact():
    costs = {"A": 9_999_999.999, "B": 9_999_999.998, "C": 10_000_000}
    tasks = [
        {"id": task, "duration": 3_000_000, "station": "S1", "move_cost": cost}
        for task, cost in costs.items()
    ]
    line = {"id": "vast", "takt": 9_000_000, "stations": [{"id": "S1"}, {"id": "S2"}]}
    plan = answer(line | {"tasks": tasks}, {"station": "S1", "elapsed": 2_999_999})
    assert ([move["task"] for move in plan["moves"]], plan["optimal"]) == (["B"], True)


@pytest.mark.parametrize(("late", "waits"), [(0.1, False), (0.6, True)])
def test_the_command_waits_for_the_compiler_only_if_it_runs_out_of_time(
    monkeypatch, tmp_path, late, waits
):
    line, situation = large(2, tasks=80, stations=8, fill=0.95, late=late, costs=(1, 2, 3))
    (file := tmp_path / "line.json").write_text(json.dumps(line))
    kernel, turns = native.advance, []

    def finish():
        native.advance = lambda draft: turns.append(kernel(draft))

    compiler = SimpleNamespace(is_alive=lambda: native.advance is None, join=finish)
    monkeypatch.setattr(native, "start", lambda: compiler)
    monkeypatch.setattr(native, "advance", None)
    command = [str(file), "-", "--json", "--time-limit", "0.1" if waits else "60"]
    ran = CliRunner().invoke(offline.rebalance, command, input=f"{json.dumps(situation)}\n" * 2)
    assert ran.exit_code == 0
    first, second = map(json.loads, ran.stdout.splitlines())
    for plan in first, second:
        Case(line, situation).check(plan | {"trace": None})
    assert (ran.stderr.count("Compiling the search"), bool(turns)) == (waits, waits)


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
    return subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONPATH": str(tmp_path), "XDG_CACHE_HOME": str(blocked)},
        capture_output=True,
        text=True,
    )


ANSWERS_BEFORE_AND_AFTER = f"""
from taktline import Situation, read_line, rebalance
from taktline.rebalancer import native
line = read_line({str(TRANE)!r})
late = Situation(station="S1", elapsed=1146, done=["T1", "T2", "T3"])
assert [move.task for move in rebalance(line, late).moves] == ["T9"]
assert not native.advance
native.wait()
assert [move.task for move in rebalance(line, late).moves] == ["T9"]
"""


def test_a_read_only_install_answers_at_once_and_is_compiled_later(tmp_path):
    script = ANSWERS_BEFORE_AND_AFTER + "assert native.advance and not native.cached()"
    ran = run_cold(tmp_path, script, native.cached())
    assert (ran.returncode, ran.stderr) == (0, "")


def test_a_broken_compiler_costs_only_speed_and_says_so(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no Numba here')")
    ran = run_cold(tmp_path, ANSWERS_BEFORE_AND_AFTER + "assert not native.advance")
    assert ran.returncode == 0
    assert "failed to compile: ImportError: no Numba here" in ran.stderr

"""The manual's examples, run as they are printed."""

import re
from importlib import import_module
from pathlib import Path

import pytest

import taktline

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


def example(page, language):
    return examples(page, language)[0]


def test_the_python_example_moves_a_task_of_the_example_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cars.yaml").write_text(example("line-file.md", "yaml"), encoding="utf-8")
    (first, loop), names = examples("python.md", "python"), {}
    exec(first, names)
    assert capsys.readouterr().out.startswith("T2 S1 -> S2\n")
    exec(loop, names)
    assert capsys.readouterr().out.splitlines()[0].endswith(" disturbance")


def test_the_rebalancing_example_moves_the_task_that_it_names(monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    names = {}
    exec(example("rebalancing.md", "python"), names)
    assert [(m.task, m.from_, m.to) for m in names["plan"].moves] == [("T9", "S1", "S2")]


@pytest.mark.parametrize(
    "path",
    [
        "taktline.formats.line_file.read_line",
        "taktline.line.plan.Situation",
        "taktline.rebalancer.situation.rebalance",
        "taktline.rebalancer.solve.warm_up",
    ],
)
def test_the_imports_that_the_first_manual_showed_still_work(path):
    module, _, name = path.rpartition(".")
    assert getattr(import_module(module), name) is getattr(taktline, name)

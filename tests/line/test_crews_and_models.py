"""What makes a line with crews and models sound, and the loads that `check` gives it."""

import pytest
import yaml

from taktline import InputError, Line, check, read_line
from taktline.formats.draft import read_draft
from taktline.line.index import LineIndex

STATIONS = [{"id": "S1", "operators": ["left", "right"]}, {"id": "S2", "operators": ["solo"]}]
MODELS = [{"id": "small", "share": 3}, "large"]
MIX = [{"id": "small", "quantity": 30}, {"id": "large", "quantity": 10}]


def task(name="A", duration=10, **more):
    fields = {"id": name, "duration": duration, "station": "S1"} | more
    return {field: value for field, value in fields.items() if value is not None}


def fields(*tasks, **more):
    plain = {"id": "l", "takt": 60, "stations": STATIONS, "models": MODELS}
    return plain | {"tasks": list(tasks) or [task()]} | more


def line(*tasks, **more):
    return Line(**fields(*tasks, **more))


def mixed(**large):
    return {"models": [MIX[0], MIX[1] | large]}


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (
            fields(stations=[{"id": "S1", "operators": ["a", "a"]}]),
            "stations[S1].operators: operator a is listed more than once at S1",
        ),
        (fields(stations=[{"id": "S1", "operators": [".."]}]), "cannot be part of a web address"),
        (
            fields(task(operator="rigt")),
            "tasks[A].operator: A names unknown operator 'rigt' (did you mean 'right'?)",
        ),
        (fields(task(operator="solo")), "unknown operator 'solo'; S1 has left, right"),
        (fields(task(operators=["left", "top"])), "tasks[A].operators: A names unknown operator"),
        (fields(task(operator="left", operators=["right"])), "left, who is not among its"),
        (fields(task(operators=["solo"])), "A is at S1, which has none of its `operators`"),
        (fields(task(operators=[])), "A is at S1, which has none of its `operators`"),
        (fields(models=["a", "a"]), "models[0].id: model a is listed more than once"),
        (fields(models=[{"id": "a", "share": 0}]), "models: every share is 0"),
        (fields(models=[{"id": "a", "options": ["x"]}]), "models[a].options: unknown option 'x'"),
        (fields(models=["b", {"id": "a", "options": ["b"]}]), "b is a model"),
        (fields(task(times={"larg": 5})), "tasks[A].times.larg: A names unknown model 'larg' (did"),
        (fields(task(times={"a": 5}), models=[]), "list the line's `models`"),
        (fields(task(duration=None)), "tasks[A].duration: missing"),
        (fields(task(duration=None, times={"small": 5})), "missing, and A has no time for large"),
        (fields(task(when="small and")), "tasks[A].when: ends where an option or a model should"),
        (fields(balancing={"models": MIX[:1]}), "balancing.models: lacks large of `models`"),
        (fields(balancing=mixed(id="huge")), "balancing.models[1].id: unknown model 'huge'"),
        (fields(balancing=mixed(quantity=30)), "large is 50% of the mix, but 25% in `models`"),
        (fields(task(option="x"), balancing=mixed(options=["x"])), "large has other options"),
        (
            fields(task(times={"large": 5}), balancing=mixed(times=[{"task": "A", "duration": 6}])),
            "tasks[A].times.large: A takes 6 s on large in `balancing.models`",
        ),
    ],
)
def test_a_contradiction_is_refused_with_its_place(tmp_path, data, fault):
    (file := tmp_path / "line.yaml").write_text(yaml.safe_dump(data))
    with pytest.raises(InputError) as error:
        read_line(file)
    assert fault in str(error.value)


@pytest.mark.parametrize(
    "models", [{}, {"balancing": mixed()}, {"models": [], "balancing": mixed()}]
)
def test_times_for_every_model_give_the_duration(models):
    both = task(duration=None, times={"small": 10, "large": 30})
    one = task("B", None, times={"large": 8}, when="large and not roof")
    assert [each.duration for each in line(both, one, **models).tasks] == [15, 8]


def test_a_task_with_no_operator_goes_to_someone_with_its_skill():
    index = LineIndex(line(task(skill="weld"), task("B", skill="weld", operator="right")))
    assert (index.home, index.allowed["A"]) == ({"A": 1, "B": 1}, 0b010)


def test_a_draft_puts_a_task_where_its_operator_is(tmp_path):
    data = fields(task(station=None), task("B", station=None, operators=["solo"]))
    (file := tmp_path / "line.yaml").write_text(yaml.safe_dump(data))
    assert [each.station for each in read_draft(file).line.tasks] == ["S1", "S2"]


def test_an_operators_load_counts_the_wait_for_a_colleague():
    result = check(
        line(
            task("A", 30, operator="left", times={"large": 45}),
            task("B", 5, operator="left", option="roof", after=["A"]),
            task("C", 20, operator="right", after=["B"]),
        )
    )
    first = result.stations[0]
    assert (first.load, first.slack, first.full_load, first.work) == (65, -5, 70, 53.75)
    assert [(o.operator, o.models, o.waiting, o.full_load) for o in first.operators] == [
        ("left", {"small": 30, "large": 45}, 0, 50),
        ("right", {"small": 50, "large": 65}, 45, 70),
    ]
    assert result.warnings == (
        "S1 (right) is 5 s over the takt on large: 25% of the mix needs 65 s of a 60 s takt",
    )


@pytest.mark.parametrize(
    ("small", "large", "warning"),
    [
        (55, 68, None),
        (55, 70, "S1 is 2 s over the takt and its drift on large: 25% of the mix needs 70 s"),
        (59, 67, "S1 is 1 s over the takt on average, so its drift will run out"),
    ],
)
def test_drift_covers_a_heavy_model_but_not_a_heavy_mix(small, large, warning):
    heavy = task(duration=small, times={"large": large})
    warnings = check(line(heavy, stations=[{"id": "S1", "drift": 8}])).warnings
    assert [text[: len(warning)] for text in warnings] == ([warning] if warning else [])


def test_the_times_of_balancing_models_are_loads_too():
    slow = mixed(quantity=30, times=[{"task": "A", "duration": 4800}])
    only = {"stations": [{"id": "S1"}], "models": [], "takt": 4020}
    assert check(line(task(duration=3000), balancing=slow, **only)).warnings == (
        "S1 is 780 s over the takt on large: 50% of the mix needs 4,800 s of a 4,020 s takt",
    )


def test_the_heaviest_product_need_not_have_every_option():
    tasks = task("A", 5, when="roof"), task("B", 30, when="not roof"), task("C", 40, when="bar")
    result = check(line(*tasks, stations=[{"id": "S1"}], models=[]))
    assert (result.stations[0].load, result.stations[0].full_load) == (30, 70)
    assert result.warnings == ("S1 is 10 s over the takt with bar",)


def test_slips_are_pointed_out_and_numbered_names_are_not():
    options = ["sunroof", "sunrof", "seats5", "seats7", "pack_a", "pack_b", "Large"]
    tasks = [task(name, 1, option=name) for name in options]
    tasks += [task("X", 1, when="small and large", skill="brazer"), task("Y", 1, skill="braser")]
    assert check(line(*tasks)).warnings == (
        "sunrof names the option 'sunrof'; did you mean 'sunroof'?",
        "Large names the option 'Large'; did you mean 'large'?",
        "Y names the skill 'braser'; did you mean 'brazer'?",
        "no model has X, whose rule is 'small and large'",
    )

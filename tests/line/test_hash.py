from tests.support.plant import as_line, small_line


def test_a_line_can_be_a_key():
    line = small_line(models=[{"id": "large"}])
    line["tasks"][0]["times"] = {"large": 45}
    assert {as_line(line): "known"}[as_line(line)] == "known"

import pytest

from taktline.rebalancer import native


@pytest.fixture(scope="session")
def compiled():
    """Waits for the compiled kernel, which production runs on."""
    assert native.wait(), "the kernel did not compile"


@pytest.fixture(params=["compiled", "interpreted"])
def either_kernel(request, compiled, monkeypatch):
    if request.param == "interpreted":
        monkeypatch.setattr(native, "advance", None)

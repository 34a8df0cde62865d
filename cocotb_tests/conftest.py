import pytest


@pytest.fixture
def simulator(request):
    return request.config.getoption("--simulator")


@pytest.fixture(autouse=True)
def _mismatches_stay_out_of_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

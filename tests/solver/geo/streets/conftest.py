import pytest

from riderelay.solver.geo.streets import download, store


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test starts with no prepared network. The compiled kernels stay where they are."""
    for module in (store, download):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"

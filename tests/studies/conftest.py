import pytest

PLANT = """
import "parts/site.hen"
streams from "streams.csv"
"""
STREAMS = """name,supply (degC),target (degC),fcp (kW/K)
H1,150,50,2
C1,60,160,3
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("hendsl.studies.journal.resources.cache_folder", lambda: tmp_path / "cache")


@pytest.fixture
def plant(tmp_path):
    """With an import and a table. It recovers 2 * (90 - dt_min) kW of the 300 that C1 needs."""
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "site.hen").write_text("site { dt_min = 10 K }")
    (tmp_path / "streams.csv").write_text(STREAMS)
    (tmp_path / "plant.hen").write_text(PLANT)
    return tmp_path / "plant.hen"

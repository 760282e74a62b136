import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    if "LEXCOMP_CORPORA" not in os.environ:
        pytest.skip("set LEXCOMP_CORPORA to the folder of corpora (see docs/benchmarks.md)")
    return Path(os.environ["LEXCOMP_CORPORA"])

import os
import threading

import joblib
import pytest

from gencab import parallel


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_one_job_keeps_even_long_work_in_this_thread(monkeypatch, backend):
    monkeypatch.setattr(parallel, "_WORTH_WORKERS", -1)
    monkeypatch.setattr(parallel, "_TRIAL_SECONDS", -1)
    with joblib.parallel_config(backend=backend, n_jobs=1):
        places = parallel.run_all(lambda _: (os.getpid(), threading.get_ident()), range(8), "")
    assert set(places) == {(os.getpid(), threading.get_ident())}

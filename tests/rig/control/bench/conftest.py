import math

import pytest


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Each worker is dealt a stretch of the list. Put a `realtime(long=True)` test at its head."""
    workers = getattr(config, "workerinput", {}).get("workercount", 0)
    long = [
        item for item in items if any(m.kwargs.get("long") for m in item.iter_markers("realtime"))
    ][:workers]
    items[:] = [item for item in items if item not in long]
    total = len(items) + len(long)
    for worker, item in enumerate(long):
        items.insert(math.ceil(worker * total / workers), item)

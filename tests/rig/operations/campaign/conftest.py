import pytest


@pytest.fixture
def no_plot(monkeypatch):
    """Drawing the summary costs more than a short run does."""
    monkeypatch.setattr("rig.operations.campaign.plot.campaign_figure", lambda queue: None)
    monkeypatch.setattr("rig.results.plots.style.save_figure", lambda figure, path: None)

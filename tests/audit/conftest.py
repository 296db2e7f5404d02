import pytest


@pytest.fixture
def audited(cli, own, here):
    """Audit the enzyme study with these sections replaced; `csv` replaces its data."""

    def run(csv=None, **sections):
        if csv:
            (here / "enzyme.csv").write_text(csv)
        ran = cli(*own(**{"audit": {"replicates": 40}} | sections), "task=audit")
        assert ran.status == 0, ran.text
        return ran

    return run

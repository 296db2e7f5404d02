"""Each claim against its paper, and each analysis against this project's last results.

`--force-regen` rewrites the second kind only: what the papers say is in conf/analysis/.
"""

from functools import cache

import pytest

from replicate.claims.verdicts import AGREEING
from replicate.data.store import Store
from replicate.runner import Workspace, run
from replicate.study.compose import Composer
from support import known

TEMPLATES = {name: Composer().template(name) for name in Composer().files()}
SHIPPED = [name for name, template in TEMPLATES.items() if template.study.ship]
CLAIMS = [(name, claim.id) for name, template in TEMPLATES.items() for claim in template.study.claims]


@cache
def result_of(name, folder):
    return run(TEMPLATES[name], Workspace(Store(folder)))


@pytest.fixture(scope="session")
def nowhere(tmp_path_factory):
    return tmp_path_factory.mktemp("empty")


@pytest.fixture
def result(name, request, nowhere):
    """From the shipped table if there is one, which the last test here shows to be the same as the sources."""
    return result_of(name, nowhere if name in SHIPPED else request.getfixturevalue("sources"))


@pytest.mark.parametrize(("name", "claim"), CLAIMS)
def test_claim(result, claim):
    (judged,) = (each for each in result.claims if each.id == claim)
    assert judged.verdict in ([judged.recorded] if judged.recorded else AGREEING), judged
    assert judged.reason or judged.verdict in AGREEING
    assert judged.where


@pytest.mark.parametrize("name", ["halem_v2", "halem_v3_0425", "halem_v3_0329"])
def test_every_estimate_and_standard_error_of_halems_tables_agrees(result):
    verdicts = {each.id: each.verdict for each in result.claims}
    assert all(verdicts[name + suffix] in AGREEING for name in result.study.fit.parameters for suffix in ("", "_se"))


@pytest.mark.parametrize("name", TEMPLATES)
def test_no_drift(name, result, num_regression):
    kept = {key: value for key, value in result.values.items() if not key.endswith(("_t", "_p", "_lower", "_upper"))}
    values = {key: float("nan" if value is None else value) for key, value in kept.items()}
    num_regression.check(values, basename=name, default_tolerance={"rtol": 1e-6, "atol": 1e-10})


@pytest.mark.parametrize("name", SHIPPED)
def test_the_sources_give_what_the_shipped_table_gives(name, result, sources):
    direct = result_of(name, sources)
    assert (result.computation.table.origin, direct.computation.table.origin) == ("shipped table", "sources")
    assert known(direct.values) == pytest.approx(known(result.values), rel=1e-9)
    assert [each.verdict for each in direct.claims] == [each.verdict for each in result.claims]

"""simonsohn_2020's grid against an independent computation in R, and its joint test against the study's record."""

import numpy as np
import pandas as pd
import pytest

# From R: the significant rows, and the rows' means with row i weighing i + 1, so that their order counts too.
SIGNIFICANT = [
    72, 120, 121, 122, 131, 133, 134, 143, 696, 697, 698, 709, 710, 861, 862, 1140, 1272, 1274, 1284, 1286, 1425, 1426,
    1431, 1432, 1434, 1435, 1437, 1438, 1521, 1522, 1533, 1534, 1617, 1618, 1629, 1630, 1716,
]  # fmt: skip
MEANS = {"n_obs": 91.24474648, "extra_deaths_test_p": 0.5325714076, "extra_deaths": 2.005469471}


@pytest.mark.long
def test_the_grid_and_its_shuffles(sources, cli):
    ran = cli("analysis=simonsohn_2020", "task=sweep")
    rows = pd.read_csv(ran.folder / "sweep.csv")
    assert rows.index[rows["extra_deaths_test_p"] < 0.05].tolist() == SIGNIFICANT
    assert {name: np.average(rows[name], weights=rows.index + 1) for name in MEANS} == pytest.approx(MEANS, rel=1e-9)
    assert (ran.status, any(claim["pending"] for claim in ran.results["claims"])) == (0, False)
    values = {name.removeprefix("default.extra_deaths_"): value for name, value in ran.results["values"].items()}
    assert (values["joint_n"], values["joint_n_failed"]) == (500, 0)
    for name, printed in (("joint_p_median", 0.536), ("joint_p_significant", 0.850)):
        assert abs(values[name] - printed) < 2 * np.sqrt(2 * printed * (1 - printed) / 500)

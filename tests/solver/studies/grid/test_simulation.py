import numpy as np
import pandas as pd
import pytest

from riderelay.solver.studies.grid.simulation import against_model, observe, simulate

PUBLISHED = {"p1": 0.111, "p2": 0.444, "p3": 0.444, "dv1": 3.83, "dv2": 5.21, "db": 13.3}


def test_one_trip_of_each_kind():
    trips = np.array([[(5, 5), (8, 9)], [(5, 5), (25, 5)], [(5, 5), (15, 15)]], dtype=float)
    assert observe(trips, 3, 30) == pytest.approx((1 / 3, 1 / 3, 1 / 3, 5 / 6, 5, 40 / 3))


def test_the_simulation_gives_the_published_figures():
    table = against_model(simulate(3, 30, 1000, 10, seed=1), 3, 30).set_index("measure")
    assert table["model"].to_dict() == pytest.approx(PUBLISHED, rel=0.003)
    assert table["mean"].to_dict() == pytest.approx(PUBLISHED, rel=0.05)
    assert simulate(3, 30, 100_000, 3, seed=1).mean().to_dict() == pytest.approx(
        PUBLISHED, rel=0.01
    )


def test_the_intervals_are_those_of_table_9_6():
    runs = pd.DataFrame(
        {
            "p1": [11.6, 10.8, 12.2, 10.8, 11.7, 10.5, 10.8, 10.8, 10.3, 10.5],
            "db": [13.36, 13.4, 12.85, 13.16, 13.27, 13.42, 13.48, 13.18, 13.39, 13.15],
        }
    )
    table = against_model(runs, 3, 30).set_index("measure").loc[["p1", "db"]]
    assert table["st_dev"].round(2).tolist() == [0.62, 0.19]
    assert table[["low", "high"]].round(1).to_numpy().tolist() == [[10.6, 11.4], [13.1, 13.4]]


def test_a_kind_of_trip_that_never_occurs_has_no_average():
    table = against_model(simulate(100, 1, 1, 2, seed=1), 100, 1).set_index("measure")
    assert table.loc["dv2", ["mean", "low", "high"]].isna().all()

"""Head-counts and survivor ratios from the HMD's deaths by Lexis triangle, and tables without years."""

import pandas as pd
import pytest

import workbench


@pytest.mark.slow
def test_us_triangles_give_head_counts_and_complete_a_living_cohort(wb, shared):
    path = shared / "data/hmd/USA.Deaths_lexis.txt"
    wb.import_hmd(path, "deaths")
    wb.import_hmd([path, shared / "data/hmd/USA.Exposures_lexis.txt"], "both")
    triangles = pd.read_csv(path, sep=r"\s+", skiprows=2, dtype={"Cohort": str})
    later = triangles.query("Cohort == '1889' and Year >= 1980")["Female"].astype(float).sum()

    counts = wb.cohort("deaths", sex="female", years=1980, ages=90).head_counts()
    estimated, published = (
        wb.cohort(name, born=1920, ages="90-95").life_table(survivor_ratio=True)["hx"] for name in ("deaths", "both")
    )

    # The few who died at 110 or over have no cohort in the file, and are shared out.
    assert later < counts["population"][0] < 1.001 * later
    assert estimated.tolist() == pytest.approx(published.tolist(), rel=0.015)


def test_two_tables_without_years_are_compared_age_by_age(wb):
    for name, times in (("ours", 1.5), ("theirs", 1)):
        wb.import_counts(pd.DataFrame({"age": [90, 91], "deaths": [100 * times, 120 * times], "exposure": 500}), name)

    assert wb.cohort("ours").compare("theirs")["ratio"].tolist() == pytest.approx([1.5, 1.5])
    with pytest.raises(workbench.WorkbenchError, match="count the living already"):
        wb.cohort("ours").life_table(survivor_ratio=True)

import numpy as np
import pandas as pd
import pytest

from workbench.errors import WorkbenchError


@pytest.mark.slow
def test_changing_every_claimed_year_and_age_leaves_the_links_identical(run, simulated):
    deaths = pd.read_csv(simulated.deaths, dtype=str, keep_default_na=False).drop(columns="sex")
    deaths = deaths[~deaths["birth_date"].str.endswith("02-29")]
    year = deaths["birth_date"].str[:4].astype(int)
    shift = np.random.default_rng(0).choice([-18, -7, -1, 1, 4, 25], len(deaths))
    outputs = []
    for name, born in (("claimed", year), ("changed", year + shift)):
        birth_date = born.astype(str) + deaths["birth_date"].str[4:]
        age = deaths["death_date"].str[:4].astype(int) - born - (deaths["death_date"].str[4:] < birth_date.str[4:])
        deaths.assign(birth_date=birth_date, age=age).to_csv(f"{name}.csv", index=False)
        store = ("--db", f"{name}.db")
        run("import", "deaths", f"{name}.csv", "--dataset", "d", *store)
        for source in simulated.sources.itertuples():
            run("import", "evidence", source.file, "--source", source.source, "--kind", source.kind, *store)
        run("link", "d", *store)
        outputs.append(
            [run("links", "d", "--show", what, "--format", "csv", *store).out for what in ("links", "outcomes")]
        )

    assert outputs[0] == outputs[1]
    assert outputs[0][0].count("accepted") > 150


def test_stored_links_are_the_true_ones(wb, study, simulated):
    linkage = study(wb)
    summary = linkage.link().set_index("source")
    truth = pd.read_csv(simulated.truth_links, dtype=str)

    links = linkage.links(status="accepted")
    right = len(links.merge(truth))

    assert right / len(links) > 0.98
    assert right / len(truth) > 0.8
    assert links.groupby("source").size().to_dict() == summary["linked"].to_dict()
    assert len(linkage.outcomes()) == 150 * 2


def test_a_wife_is_found_under_her_maiden_name_at_another_age_and_explain_shows_why(any_wb, village, run):
    village(any_wb).link()

    links = run("links", "d", "--source", "census", "--format", "csv").table.set_index("evidence_id")
    explained = run("explain", "d", "1", "--source", "census", "--format", "csv").table.query("evidence_id == 'c1'")
    weights = explained.set_index("field")

    assert links.loc["c1", ["id", "status", "born_to"]].tolist() == ["1", "accepted", "1905-04-15"]
    assert links.loc[["c3", "c4"], "status"].tolist() == ["ambiguous", "ambiguous"]
    assert "OKONSKI (from apps)" in explained["claim"].tolist()
    assert weights.loc["total", "weight"] == pytest.approx(weights["weight"].drop("total").sum())


def test_year_assisted_links_are_flagged_and_change_no_outcome(wb, village):
    linkage = village(wb)
    linkage.link()
    blind = linkage.outcomes()

    linkage.link(year_assisted=True)

    flagged = linkage.links(status="accepted").query("used_birth_year")
    assert flagged[["id", "evidence_id"]].to_numpy().tolist() == [["2", "c3"]]
    pd.testing.assert_frame_equal(linkage.outcomes(), blind)


def test_a_run_over_a_selection_leaves_other_records_links(wb, village):
    linkage = village(wb)
    linkage.link(sex="female")
    assert set(linkage.outcomes()["id"]) == {"1"}

    linkage.link(sex="male")

    assert set(linkage.links(status="accepted")["id"]) == {"1", "3"}
    assert linkage.runs()["selection"].tolist() == ["d, female", "d, male"]


def test_two_runs_cannot_give_one_entry_to_two_people(wb, village, write):
    linkage = village(wb)
    twin = "id,given_name,surname,sex,birth_date,death_date\n4,Ezra,Quimby,male,1901-05-05,2004-01-01\n"
    wb.import_deaths(write("twin.csv", twin), "d")

    linkage.link(born=1898)
    linkage.link(born=1901)

    for year, rival in ((1898, "4"), (1901, "3")):
        assert linkage.links(born=year)[["status", "conflict_id"]].to_numpy().tolist() == [["ambiguous", rival]]
        assert linkage.outcomes(born=year, source="census")["outcome"].tolist() == ["ambiguous"]


def test_women_are_not_covered_by_the_draft(wb, village, write):
    linkage = village(wb)
    wb.evidence.import_files(write("cards.csv", "given_name,surname\nEzra,Quimby\n"), source="cards", kind="draft-card")

    linkage.link()

    assert linkage.outcomes(source="cards")["outcome"].tolist() == ["not covered", "not found", "linked"]


def test_undoing_an_import_takes_its_links_out_of_view(wb, village, run):
    linkage = village(wb)
    linkage.link()

    run("import", "undo", 3)

    assert set(linkage.links()["source"]) == set(linkage.outcomes()["source"]) == {"apps"}


@pytest.mark.slow
def test_a_stored_or_saved_model_is_used_without_training(wb, study, write):
    linkage = study(wb)
    linkage.link(save_model="model.json")
    fitted, links = linkage.model(), linkage.links()

    linkage.link(model="model.json")
    pd.testing.assert_frame_equal(linkage.links(), links)
    linkage.link(model=1, born=1900)
    assert linkage.model()["sources"]["census1920"] == fitted["sources"]["census1920"]
    linkage.link(born=1900)
    assert linkage.model()["sources"]["census1920"] != fitted["sources"]["census1920"]


@pytest.mark.slow
def test_the_audit_finds_no_link_moved_and_few_false(wb, study, run):
    study(wb)

    audit = run("link", "d", "--audit", "--format", "csv").table.query("source == 'census1920'").set_index("check")

    assert audit.loc["moved when birth years are shifted", "records"] > 80
    assert audit.loc["moved when birth years are shifted", "count"] == 0
    assert audit.loc["linked again with the entry removed", "share"] < 0.1
    assert audit.loc["estimated false links", "share"] < 0.05
    assert [audit.loc[[f"linked, by {what}"], "records"].sum() for what in ("age", "sex", "surname")] == [150] * 3


def test_the_audit_counts_a_namesake_who_would_be_linked_instead(wb, write):
    wb.import_deaths(write("d.csv", "given_name,middle_name,surname,age\nEzra,Tobias,Quimby,100\n"), "d")
    entries = "given_name,middle_name,surname\nEzra,Tobias,Quimby\nEzra,,Quimby\n" + "Ada,,Birch\n" * 500
    wb.evidence.import_files(write("g.csv", entries), source="g", kind="grave")

    audit = wb.linkage("d").link(audit=True).set_index("check")

    assert audit.loc["linked again with the entry removed", ["records", "count"]].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ages": "120-"}, "`ages=120-` leaves none"),
        ({"sources": "graves"}, "no source 'graves'. The store has: apps, census"),
        ({"model": 7}, "no link run 7"),
        ({"model": "deaths.csv"}, "neither a run's number nor a file"),
        ({"model": {"version": 1, "sources": {"census": {"search 1": {"x": 1}}}}}, "model"),
        ({"scheduler": "bogus://"}, "is not an address"),
        ({"threshold": 90}, "probability"),
    ],
)
def test_bad_options_are_refused_and_store_nothing(wb, village, options, message):
    linkage = village(wb)

    with pytest.raises(WorkbenchError, match=message):
        linkage.link(**options)

    assert linkage.runs().empty


def test_an_update_that_renames_a_record_takes_its_links_out_of_force(any_wb, write, run):
    def line(change, surname, year):
        return f"{change}123004567{surname:24}{'EZRA':30}V113020000120{year}".ljust(100) + "\n"

    any_wb.import_deaths(write("a.txt", line(" ", "QUIMBY", 1898)), "d")
    any_wb.evidence.import_files(write("g.csv", "given_name,surname\nEzra,Quimby\n"), source="g", kind="grave")
    linkage = any_wb.linkage("d")
    linkage.link()

    def standing():
        return linkage.links()["status"].tolist(), linkage.outcomes()["outcome"].tolist()

    any_wb.import_deaths(write("b.txt", line("C", "QUIMBY", 1899)), "d")
    assert standing() == (["accepted"], ["linked"])
    any_wb.import_deaths(write("c.txt", line("C", "ZELLER", 1899)), "d")
    assert standing() == ([], ["not searched"])
    run("import", "undo", 4)
    assert standing() == (["accepted"], ["linked"])

"""Studies and the papers' presets."""

import io
import shutil
from pathlib import Path

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from moia_rs._studies.papers import PAPERS, paper_cases
from scipy import stats
from support import ROOT, Recorded, cli, small, zdt1

SIZE = {"evaluations": 600, "population": 20}


def test_the_table_follows_the_runs():
    names, problems = ["heia", "nnia", "moead"], ["zdt1", "dtlz2"]
    study = moia.study(names, problems, 8, **SIZE)
    table, medians, costs = study.table(), study.table(statistic="median"), []
    for problem in problems:
        front, scores = moia.benchmark(problem).front(), {}
        for name in names:
            runs = (moia.run(problem, name, seed=s, repeats=True, **SIZE) for s in range(1, 9))
            scores[name] = values = [moia.indicators.igd(run.F, front) for run in runs]
            cell, median = table.rows[problem][name], medians.rows[problem][name]
            assert (cell.value, cell.dispersion) == pytest.approx(
                (np.mean(values), stats.tstd(values))
            )
            assert (median.value, median.dispersion) == pytest.approx(
                (np.median(values), stats.iqr(values))
            )
            differs = stats.ranksums(values, scores["heia"]).pvalue < 0.05
            mark = "+-"[int(np.median(values) > np.median(scores["heia"]))] if differs else "="
            assert cell.mark == ("" if name == "heia" else mark)
        costs.append([np.mean(values) for values in scores.values()])
    assert list(table.ranks.values()) == list((np.argsort(np.argsort(costs)) + 1).mean(axis=0))
    assert study.to_pandas().groupby(["problem", "algorithm"]).igd.mean()[
        "dtlz2", "moead"
    ] == pytest.approx(costs[1][2])


def test_an_interrupted_study_goes_on():
    def stops_once(x):
        if len(function.calls) == 250:
            raise KeyboardInterrupt
        return zdt1(x)

    function = Recorded(stops_once)
    with pytest.raises(KeyboardInterrupt):
        moia.study("heia", small(function), 4, evaluations=100, store="s.db")
    resumed = moia.study("heia", small(function), 4, evaluations=100, store="s.db")
    assert len(function.calls) == 250 + 200
    unbroken = moia.study(
        "heia", {"problem": small(lambda x: zdt1(x))}, 4, evaluations=100, workers=2
    )
    np.testing.assert_equal(resumed.scores("hv"), unbroken.scores("hv"))
    moia.study("heia", small(function), 1, evaluations=101, store="s.db")
    assert len(function.calls) == 450 + 101


def test_study_stores_of_every_format_open():
    [path] = ROOT.glob("tests/fixtures/format-*/study.db")
    shutil.copy(path, "s.db")
    never_called = small(lambda x: 1 / 0, name="zdt1")
    study = moia.study("heia", never_called, 2, evaluations=50, store="s.db")
    afresh = moia.study("heia", small(), 2, evaluations=50)
    np.testing.assert_equal([run.F for run in study.runs], [run.F for run in afresh.runs])


def test_labels_stay_text():
    label = r"=a_b|<i>\input{x}&%"
    table = moia.study({label: "heia", "b": "nnia"}, "zdt1", 3, **SIZE).table()
    assert pd.read_csv(io.StringIO(table.to_csv())).algorithm[0] == f"'{label}"
    assert r"=a\_b\|\<i\>\\input{x}\&%" in table.to_markdown()
    assert r"\textbackslash{}input\{x\}\&\%" in table.to_latex()
    assert "<i>" not in table._repr_html_()


@pytest.mark.parametrize("paper", PAPERS)
def test_a_preset_shows_the_published_figure(paper):
    problem, figure = {
        "heia": ("zdt1", "3.900e-03"),
        "aima": ("dtlz2", "5.568e-02"),
        "dcss": ("uf1", "1.710e-03"),
        "ncmo": ("zdt1", "ours / published"),
    }[paper]
    output = cli(
        "study", "--paper", paper, "--algorithms", paper, "--problems", problem, "--seeds", 2
    )
    assert figure in output
    assert "computed fronts" in output
    assert len(paper_cases(paper)) == {"heia": 28, "aima": 16, "dcss": 29, "ncmo": 10}[paper]


def test_spread_leaves_out_three_objectives():
    study = moia.study("ncmo", ["dtlz2", "zdt1"], 1, **SIZE)
    assert list(study.table("spread").rows) == ["zdt1"]
    assert study.to_pandas(["spread"])["spread"].isna().tolist() == [True, False]


def test_reference_fronts_from_a_folder():
    Path("fronts").mkdir()
    Path("fronts/LZ09_F1.csv").write_text("0,1\t\n1.0e+000,0\n")
    study = moia.study("heia", "lz1", 1, fronts="fronts", **SIZE)
    assert study.scores()["lz1", "heia"] == moia.indicators.igd(study.runs[0].F, [(0, 1), (1, 0)])
    assert "files of fronts" in str(study.table())
    arguments = "study --algorithms heia --problems dtlz2 --fronts fronts"
    assert "no front for dtlz2" in cli(*arguments.split(), fails=True)

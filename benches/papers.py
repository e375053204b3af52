"""The figures of docs/explanation/papers.md: `python benches/papers.py FRONTS [STORE]`.

It reads the runs that `moia study --paper` has stored, and makes those that are missing.
"""

import sys

import moia_rs as moia
from moia_rs._studies.papers import PAPERS
from scipy.stats import gmean

# The algorithm that a paper says is better, and those that it is compared with.
CLAIMS = {
    "heia": [("heia", "heia-sbx heia-de"), ("heia-sbx", "heia-de")],
    "aima": [
        ("aima", "aima-de1 aima-de2 aima-de3 aima-equal"),
        ("nsga2-mde", "nsga2 nsga2-de"),
        ("spea2-mde", "spea2 spea2-de"),
    ],
    "dcss": [("dcss", "dcss-uniform")],
    "ncmo": [("ncmo", "nnia ncmo-dsbx ncmo-dpm ncmo-gphm")],
}


def report(study, paper, indicator):
    table, sign = study.table(indicator), -1 if indicator == "hv" else 1
    print(f"== {paper}, {indicator}")
    for name in table.algorithms:
        cells = {problem: row[name] for problem, row in table.rows.items() if name in row}
        ratios = {problem: c.value / c.published for problem, c in cells.items() if c.published}
        far = [f"{problem} {ratio:.2f}" for problem, ratio in ratios.items() if ratio > 1.5]
        if ratios:
            mean = table.ratio_to_published(name)
            print(f"{name}: {mean:.3f} of the published, over {len(ratios)}; above 1.5: {far}")
    for winner, rivals in CLAIMS[paper]:
        for rival in rivals.split():
            rows = {
                p: row for p, row in table.rows.items() if rival in row and p != "car-side-impact"
            }
            lost = [
                p for p, row in rows.items() if sign * row[winner].value >= sign * row[rival].value
            ]
            ratio = gmean([row[winner].value / row[rival].value for row in rows.values()])
            print(f"{winner} / {rival}: {ratio:.2f};", end=" ")
            print(f"{winner} beats {rival} on {len(rows) - len(lost)} of {len(rows)}; not {lost}")
    for problem in {"zdt1", "dtlz2", "uf1"} & table.rows.keys():
        print(problem, paper, table.rows[problem][paper])
    for name, cell in table.rows.get("car-side-impact", {}).items():
        print("car-side-impact", name, cell)


if __name__ == "__main__":
    fronts, store = [*sys.argv[1:], "moia-study.db"][:2]
    for paper, preset in PAPERS.items():
        study = moia.reproduce(paper, fronts=fronts, store=store)
        for indicator in preset.indicators:
            report(study, paper, indicator)
    size = {"evaluations": 150_000, "population": 300, "fronts": fronts, "store": store}
    print(moia.study("dcss", "car-side-impact", **size).table("hv", "median"))

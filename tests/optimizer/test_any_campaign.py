"""Twins in memory and in a store agree with a plain table of results, whatever is done to them."""

import copy
import os
import pickle
import random

import moia_rs as moia
import pytest
from support import exported

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ALLOYS = ["steel", "aluminium", "=Ti", "brass"]


def beam(width=(0.1, 2.0), alloys=ALLOYS[:3], limits=None, rules=()):
    kinds = {"width": width, "ribs": moia.Integer(2, 12), "alloy": moia.Choice(alloys)}
    goals = {"mass": "min", "stiffness": "max"}
    return moia.Problem(None, kinds, goals, limits or {"stress": "<= 250"}, rules=rules)


class Campaign:
    def __init__(self, seed):
        self.rng, self.problem = random.Random(seed), beam()
        name = ["mosaic", "guided", "heia", "nsga2"][seed % 4]
        options = {"evaluations": 300, "population": 8, "seed": seed, "archive": True}
        self.twins = [
            moia.Optimizer(self.problem, name, store=s, **options) for s in (None, "a.db")
        ]
        # The reference. A result is None if it has failed or is withdrawn.
        self.points, self.results = {}, {}
        self.waiting, self.spent, self.added = [], 0, {}

    def is_inside(self, p):
        width, alloy = self.problem.variables["width"], self.problem.variables["alloy"]
        is_allowed = not self.problem.rules or p["ribs"] <= 8 * p["width"]
        return width.low <= p["width"] <= width.high and p["alloy"] in alloy.options and is_allowed

    def values(self):
        """Which of stress and heat are constraints, and which extras, changes with revisions."""
        scales = {"mass": 1, "stiffness": 1, "stress": 400, "heat": 400}
        return {name: scale * self.rng.random() for name, scale in scales.items()}

    def point(self, width):
        return {"width": width, "ribs": 3, "alloy": self.problem.variables["alloy"].options[0]}

    def each(self, call):
        first, second = map(call, self.twins)
        assert first == second
        return first

    def ask(self):
        asked = self.each(lambda twin: dict(twin.ask(3).items()))
        assert all(map(self.is_inside, asked.values()))
        self.points |= asked
        self.waiting += asked

    def tell(self):
        ids = self.rng.sample(self.waiting, min(3, len(self.waiting)))
        for id_ in ids:
            self.results[id_] = self.values() if self.rng.random() < 0.9 else None
            self.waiting.remove(id_)
        self.spent += len(ids)
        self.each(lambda twin: twin.tell(ids, [self.results[id_] for id_ in ids]))

    def cancel(self):
        for id_ in list(self.twins[0].pending)[:1]:
            self.each(lambda twin, id_=id_: twin.cancel(id_))
            self.waiting.remove(id_)

    def add(self):
        """The second may lie beyond the bounds."""
        points = [self.point(self.rng.uniform(1, 1.2)), self.point(self.rng.uniform(1, 4))]
        results = [self.values(), self.values()]
        rows = [point | values for point, values in zip(points, results, strict=True)]
        ids = self.each(lambda twin: twin.add(rows).tolist())
        for id_, point, values, row in zip(ids, points, results, rows, strict=True):
            self.points[id_], self.results[id_], self.added[id_] = point, values, row

    def add_again(self):
        """What has been corrected since does not come back."""
        for id_, row in self.added.items():
            is_corrected = (self.results[id_] or {}).get("mass") != row["mass"]
            if is_corrected and self.is_inside(row):
                assert self.each(lambda twin, row=row: twin.add([row]).tolist()) == [id_]

    def amend(self):
        if not self.results:
            return
        id_, used = self.rng.choice(list(self.added or self.results)), None
        id_ = self.rng.choice([id_, self.rng.choice(list(self.results))])
        new = self.rng.choice([None, self.values(), self.values()])
        given = new
        if new and self.results[id_] and self.rng.random() < 0.5:
            # Its extras stay as they were.
            given = {name: new[name] for name in self.problem.outputs}
            new = self.results[id_] | given
        if self.rng.random() < 0.3:
            self.points[id_] = used = self.point(self.rng.uniform(1, 1.2))
        self.results[id_] = new
        self.each(lambda twin: twin.amend(id_, given, X=used))

    def revise(self):
        rng = self.rng
        limits = {"stress": rng.choice(["<= 250", "100 .. 390"]), "heat": "<= 300"}
        self.problem = beam(
            (rng.choice([0.1, 0.8]), rng.choice([1.2, 3])),
            rng.sample(ALLOYS, rng.randint(2, 4)),
            {name: limits[name] for name in rng.sample(list(limits), rng.randint(1, 2))},
            rng.choice([[], ["ribs <= 8 * width"]]),
        )
        self.each(lambda twin: twin.revise(self.problem))

    def save_and_load(self):
        memory, stored = self.twins
        memory.save("saved.db")
        copies = [pickle.loads(pickle.dumps(memory)), copy.deepcopy(stored)]
        copies += [moia.Optimizer.load(path, reoffer=False) for path in ("saved.db", "a.db")]
        stored.close()
        self.twins = [self.rng.choice(copies), moia.Optimizer.open("a.db", reoffer=False)]
        os.remove("saved.db")

    def front(self):
        limits = self.problem.constraints.items()
        good = {
            id_: (v["mass"], -v["stiffness"])
            for id_, v in self.results.items()
            if v and self.is_inside(self.points[id_])
            if all(limit.excess(v[name]) <= 0 for name, limit in limits)
        }
        return {
            id_: self.points[id_] | self.results[id_] | {"id": id_}
            for id_, f in good.items()
            if not any(g[0] < f[0] and g[1] < f[1] for g in good.values())
        }


STEPS = ["ask", "tell", "amend"] * 2 + ["cancel", "add", "add_again", "revise", "save_and_load"]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_any_campaign_has_the_front_that_brute_force_gives(seed):
    campaign = Campaign(seed)
    for step in campaign.rng.choices(STEPS, k=50):
        getattr(campaign, step)()
        for twin in campaign.twins:
            assert {p.id: p for p in twin.result().archive.solutions} == campaign.front(), step
            assert twin.evaluations == campaign.spent
    rows = {int(row["id"]): row for row in exported("a.db")}
    assert {i: (row["alloy"].lstrip("'"), float(row["width"])) for i, row in rows.items()} == {
        i: (campaign.points[i]["alloy"], campaign.points[i]["width"]) for i in campaign.results
    }

"""Random problems with conditions, and what is true of them by brute force."""

import itertools
import random

import moia_rs as moia

KINDS = [
    (moia.Choice(["a", "b", "c"]), ["a", "b", "c"]),
    (moia.Choice([False, True]), [False, True]),
    (moia.Integer(2, 4), [2, 3, 4]),
    (moia.Real(0.1, 0.3, step=0.1), [0.1, 0.2, 0.3]),
    (moia.Subset(["p", "q"], size=(1, 2)), [["p"], ["q"], ["p", "q"]]),
    (moia.Permutation(["u", "v"]), [["u", "v"], ["v", "u"]]),
]


class Truth:
    """A text, and the same as a function of the active variables. That gives None if it rests on
    an idle one."""

    def __init__(self, rng, kinds, depth=2):
        if depth and rng.random() < 0.5:
            a, b = (Truth(rng, kinds, depth - 1) for _ in "ab")
            word = rng.choice(["and", "or", "and not"])
            self.text = f"({a.text}) {word} ({b.text})"
            self.of = lambda p: joined(word, a.of(p), b.of(p))
            return
        name = rng.choice(list(kinds))
        kind, values = kinds[name]
        value = rng.choice(values[1:])
        if isinstance(kind, moia.Subset):
            self.text = f'"q" in {name}'
        elif isinstance(kind, moia.Permutation):
            self.text = f'{name}[0] == "v"'
        else:
            self.text = f"{name} {'==' if isinstance(kind, moia.Choice) else '>='} {value!r}"
        text = self.text
        self.of = lambda p: eval(text, {}, p) if name in p else None


def joined(word, a, b):
    b = b if b is None or word != "and not" else not b
    decisive = word == "or"
    return decisive if decisive in (a, b) else None if None in (a, b) else not decisive


class Tree:
    def __init__(self, seed, has_rule=False):
        rng = random.Random(seed)
        self.kinds, self.when = {}, {}
        for name in [f"v{number}" for number in range(5)]:
            if self.kinds and rng.random() < 0.75:
                self.when[name] = Truth(rng, self.kinds)
            self.kinds[name] = rng.choice(KINDS)
        self.rule = Truth(rng, self.kinds) if has_rule else None
        every = itertools.product(*(values for _, values in self.kinds.values()))
        designs = (self.design(dict(zip(self.kinds, own, strict=True))) for own in every)
        self.designs = {key(p) for p in designs if not self.rule or self.rule.of(p) is not False}
        # A condition may read a variable that is declared after its own.
        self.order = rng.sample(list(self.kinds), len(self.kinds))

    def design(self, values):
        active = {}
        for name, value in values.items():
            if name not in self.when or self.when[name].of(active):
                active[name] = value
        return active

    def problem(self, function=None):
        return moia.Problem(
            function,
            {name: self.kinds[name][0] for name in self.order},
            when={name: truth.text for name, truth in self.when.items()},
            rules=[self.rule.text] if self.rule else [],
        )


def key(params):
    return repr(sorted(params.items()))


def values_of(params):
    """All points are on the front."""
    number = random.Random(key(params)).random()
    return number, -number


def sink_values(p):
    area = p["height"] * (2 if p["sink"] == "fins" else p["rows"] * p.get("taper", 0.6))
    return {"mass": p["height"] * p.get("rows", 2.5) ** 0.5, "heat": 1 / area}


def sink(function=sink_values, **options):
    variables = {
        "sink": moia.Choice(["fins", "pins"]),
        "height": (5, 40),
        "rows": moia.Integer(1, 4),
        "taper": (0.2, 1),
    }
    when = {"rows": 'sink == "pins"', "taper": "rows >= 3"}
    return moia.Problem(
        function, variables, {"mass": "min", "heat": "min"}, **{"when": when} | options
    )

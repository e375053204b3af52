"""Text rules mean what the same text means to Python, and a mistake is pointed at."""

import itertools
import math
import random
import re
from fractions import Fraction

import moia_rs as moia
import pytest
from support import plant

VARIABLES = {
    "a": moia.Integer(-2, 2),
    "b": moia.Real(-0.5, 1, step=0.75),
    "d": moia.Choice([4, 1.5, -3]),
}
POINTS = list(itertools.product(range(-2, 3), [-0.5, 0.25, 1.0], [4, 1.5, -3]))
FUNCTIONS = {
    name: getattr(math, name) for name in ["sqrt", "exp", "log", "sin", "floor", "ceil", "pi"]
}


def allowed(variables, rule):
    problem = moia.Problem(None, variables, rules=[rule])
    try:
        return moia.Optimizer(problem, "nsga2", seed=1).ask(1000).params
    except ValueError as error:
        if "no point was found" not in str(error):
            raise
        return []


def number(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice([*"abdabd", "2", ".5", "3e0", "pi"])
    a, b = number(rng, depth - 1), number(rng, depth - 1)
    return rng.choice(
        [
            *(f"{a} {sign} {b}" for sign in ["+", "-", "-", "*", "/", "%", "//"]),
            *(f"({a})", f"-{a}", f"{a} ** 2", f"2 ** -({a})", f"min({a}, {b}, 1)"),
            f"{rng.choice(['abs', 'sqrt', 'floor', 'ceil', 'round'])}({a})",
        ]
    )


def condition(rng, depth):
    if not depth or rng.random() < 0.4:
        signs = rng.choices(["<", "<=", ">", ">="], k=rng.choice([1, 1, 2]))
        return number(rng, 3) + "".join(f" {sign} {number(rng, 2)}" for sign in signs)
    a, b = condition(rng, depth - 1), condition(rng, depth - 1)
    return rng.choice([f"{a} and {b}", f"{a} or {b}", f"not {a}", f"({a}) + ({b}) == 1"])


def python_allows(rule, point):
    try:
        return eval(rule, FUNCTIONS | dict(zip("abd", point, strict=True)))
    except (ZeroDivisionError, ValueError):
        return False


def test_random_formulas_allow_what_python_allows():
    rng, counts = random.Random(1), set()
    for _ in range(120):
        rule = condition(rng, 2)
        expected = {point for point in POINTS if python_allows(rule, point)}
        if expected:
            assert {tuple(p.values()) for p in allowed(VARIABLES, rule)} == expected, rule
        counts.add(len(expected))
    assert len(counts) > 20


NAMED = {
    "alloy": moia.Choice(["steel", "brass", 7]),
    "bolt": moia.Choice(["brass", "nylon"]),
    "is cooled": moia.Choice([False, True]),
    "route": moia.Permutation(["cut", "drill", "paint"]),
    "sites": moia.Subset(["A", 2]),
}


@pytest.mark.parametrize(
    "rule",
    [
        'alloy == "steel" or 7 == alloy',
        "alloy == bolt",
        "alloy not in ('steel', 7) and bolt in ['nylon',]",
        "`is cooled` or not len(sites) < 2",
        "`is cooled` != True",
        'route.index("cut") + 1 == route.index("paint")',
        'route[0] == "cut" or route[-1] in ["cut", "drill"]',
        "('A' in sites) != (2 in sites)",
    ],
)
def test_options_and_items_are_used_as_in_python(rule):
    every = allowed(NAMED, "True")
    text = rule.replace("`is cooled`", "cooled")
    expected = [p for p in every if eval(text, p | {"cooled": p["is cooled"]})]
    assert 0 < len(expected) < len(every) == 288
    assert sorted(map(str, allowed(NAMED, rule))) == sorted(map(str, expected))


def test_equality_allows_for_rounding_but_not_between_whole_numbers():
    tenths = dict.fromkeys("ab", moia.Real(0, 1, step=0.1))
    assert len(allowed(tenths, "a + b == 0.3")) == 4
    assert allowed({"n": moia.Integer(10**13, 10**13 + 5)}, "n ≠ 1e13 and n ≤ 1e13 + 1") == [
        {"n": 10**13 + 1}
    ]


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("wall <= @pipee / 4", "did you mean pipe?"),
        ("wall @= 2", "did you mean '=='?"),
        ("wall@^2 < 3", "did you mean '**'?"),
        ("wall < (2 + 3@", "')' is expected"),
        ("wall < 2@)", "an operator or the end"),
        ("wall <@", "a number or a name"),
        ("@", "a number or a name"),
        ("wall < @2mm", "leave out units"),
        ("wall < 2@,5", "an operator or the end"),
        ("@wall - 2", "neither true nor false"),
        ("wall < 1 or @cells", "neither true nor false"),
        ("@sqr(wall) < 2", "did you mean sqrt?"),
        ("@max(wall) < 2", "two or more"),
        ("@cost < 2", "there is no variable cost"),
        ("pipe == @7", "pipe has no 7"),
        ("mix.@ni < 0.5", 'did you mean "Ni"?'),
        ("@mix < 0.5", 'write mix["Ni"]'),
        ("@route[0] < 2", "not a number"),
        ("route[@3] == 'cut'", "from 0 to 2"),
        ("'A' in @route", "or a subset"),
        ("wall < @'2", "not closed"),
        ("wall < @1e999", "too large"),
        ("@__import__('os').system('true') == 0", "there is no function"),
        ("wall@.__class__ == 0", "an operator or the end"),
    ],
)
def test_a_mistake_is_pointed_at(marked, message):
    rule = marked.replace("@", "")
    with pytest.raises(ValueError, match=f"in rule 2, .*{re.escape(message)}") as caught:
        plant(rules=["wall > 0", rule])
    assert str(caught.value).splitlines()[1:] == [f"    {rule}", f"    {' ' * marked.index('@')}^"]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (["(" * 51 + "wall < 1" + ")" * 51], "limit of 50"),
        (["-" * 5000 + "wall < 1"], "limit of 50"),
        (["not " * 2000 + "wall < 1"], "limit of 50"),
        (["2" + "**2" * 2000 + " < wall"], "limit of 50"),
        (["wall + " * 10**6 + "1 < 2"], "limit of 10000 characters"),
        (["wall < 1"] * 1001, "at most 1000 rules"),
        (["n+" * 4000 + "n > 0"] * 200, "limit of 1000000 operations"),
    ],
    ids=range(7),
)
def test_size_and_nesting_are_limited(rules, message):
    with pytest.raises(ValueError, match=message) as caught:
        plant(rules=rules)
    assert len(str(caught.value)) < 300


def test_the_largest_formulas_that_are_allowed_work():
    rules = ["(" * 50 + "wall < 1" + ")" * 50, "n+" * 4900 + "n <= 4901"]
    points = moia.Optimizer(plant(rules=rules), "mosaic", seed=1).ask(5).params
    assert {(p["wall"] < 1, p["n"]) for p in points} == {(True, 1)}


@pytest.mark.parametrize(
    "rule",
    [
        "a + b <= 0.3",
        "a + b < 0.8",
        "a + b - 0.3 > 0",
        "(a + 100) - (b + 100) >= 0.1",
        "3 * a >= b / 0.5",
        "a * b == 0.06",
        "a % 0.2 == 0 and b // 0.1 == 3",
        "floor(a / 0.1) == 7 or ceil(b * 3 / 0.1) == 3",
    ],
)
def test_a_rule_on_steps_means_what_it_does_on_paper(rule):
    exact = re.sub(r"\d+\.\d+", lambda number: f"Fraction('{number[0]}')", rule)
    tenths = [Fraction(n, 10) for n in range(11)]
    expected = [
        (float(a), float(b))
        for a, b in itertools.product(tenths, tenths)
        if eval(exact, FUNCTIONS | {"Fraction": Fraction, "a": a, "b": b})
    ]
    found = allowed(dict.fromkeys("ab", moia.Real(0, 1, step=0.1)), rule)
    assert sorted((p["a"], p["b"]) for p in found) == expected

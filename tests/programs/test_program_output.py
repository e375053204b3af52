"""A number is taken from a program's output only where it is clearly the named result."""

import json
import math
import re
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._programs.program_output import read_results

PROBLEM = moia.Problem(None, {"width": (0, 1)}, {"mass": "min", "cost": "min"})


def read(text, problem=PROBLEM, encoding="utf-8"):
    Path("out.txt").write_bytes(text.encode(encoding))
    return read_results(Path("out.txt"), problem)


def pair(text, **options):
    results = read(text, **options)
    return [results["mass"], results["cost"]]


CLEAR = [
    # Beside their names.
    "mass = 3.2\ncost = 7.5",
    "  MASS:3.2\r  Cost : 7.5\r",
    "mass = 3.2, cost = 7.5.",
    "cost=7.5 mass=3.2",
    "mass = 3.2 kg cost = 7.5 EUR",
    "mass = 3.2kg (converged), cost = $7.5 +- 0.1",
    "mass (kg) ......: 3.2\ncost [EUR] = '7.5'",
    "mass = 0.32D+01\ncost = 0.75 E+01",
    "mass = 3,2\ncost = 7,5",
    "mass 3.2\ncost\t7.5\ndtype: float64",
    "mass 3.2 cost 7.5",
    "name,value\nmass,3.2\ncost,7.5",
    "| mass | 3.2 |\n| cost | 7.5 |",
    "3.2 mass\n7.5 EUR ! cost",
    "mass =\n\n    3.2000\n\ncost =\n\n    7.5000\n",
    "mass\n3.2\ncost\n7.5",
    "mass = np.float64(3.2)\ncost = [7.5]",
    "\x1b[1;32mmass\x1b[0m = \x1b[1m3.2\x1b[0m\ncost = 7.5",
    "2026-01-05 09:30:00,123 - solver - INFO - mass = 3.2\nINFO:root:cost = 7.5",
    "[12:00:01] [solver] Result: mass=3.2, cost=7.5",
    "step=4 status=ok wall time = 3 s, mass=3.2 cost=7.5",
    "results:\n  mass: 3.2\n  cost: 7.5",
    # Among other things.
    "initial mass = 9\nmass = 3.2\ncost = 7.5\nmass matrix: 64 rows\nunit cost = 1\n# cost = 2",
    "mass = 3.2\ncost = 7.5\nResiduals: mass = 1e-6\ndry_mass = 1\nmass(2) = 4\nmass (max) = 5",
    "mass = ****\ncost = 1\nmass = 3.2\ncost = 7.5",
    "iteration 1\nmass = 9\ncost = 8\niteration 2\nmass = 3.2\ncost = 7.5\niteration 3: converged",
    "iter 1: mass = 9, cost = 8\niter 2: mass = 4, cost = 7\nFinal mass = 3.2\nFinal cost = 7.5",
    "mass = 3.2\ncost = 9\ncost = 8\ncost = 7.5",
    "Step 1\nmass = 3.2\nStep 2\ncost = 7.5\nStep 3",
    "step 1: solving\nmass = 3.2\ncost = 7.5\nstep 2: writing files",
    "mass = 3.2\ncost = 7.5\nmass written\n57 0.25",
    "mass 3.2\ncost 7.5\nseconds (user, system):\n0.42 0.01",
    # JSON.
    '{"cost": 7.5, "mass": 3.2}',
    '[{"cost": 7.5, "mass": 3.2}]',
    'log\n{\n "Mass": "3.2",\n "cost": [7.5],\n "last": {\n  "mass": 1\n },\n}\nbye',
    '{"mass": 9, "cost": 8}\n{"mass": 3.2, "cost": 7.5}\n{"seconds": 4}',
    "RESULT: {'mass': np.float64(3.2), 'cost': 7.5, 'ok': True, 'mesh': (64, 64), 'r': nan}",
    '// note\n{"mass": 3.2, /* kg */ "cost": 7.5}',
    '{"inputs": {"mass": 1, "cost": 2}, "results": {"mass": 3.2, "cost": 7.5}}',
    '{"mass": 3.2, "cost": 7.5}\nmass = 3\nlimits: {"mass": 10, "cost": 20}',
    '{"mass": 5}\nmass = 3.2\ncost = 7.5',
    '{"mass": 3.2, "cost": 7.5, "tree": ' + "[" * 5000 + "]" * 5000 + "}",
    # Tables.
    "cost,mass\n7.5,3.2",
    '"Step";"Cost (EUR)";"Mass (kg)"\n-;EUR;kg\n1;8;9\n\n2;7,5;3,2\n;;',
    "# iter  cost [EUR]  mass [kg]\n-----------\n1 8 9\nwarning: slow\n2 7.5 3.2\nElapsed 12 s",
    "| cost | mass |\n|---|---|\n| 7.5 | 3.2 |",
    "cost mass\n7.5 3.2\nuser system\n0.4 0.1",
    "cost and mass:\n7.5 3.2",
    # Bare numbers.
    "3.2 7.5",
    "3.2\n7.5\n",
    "3,2; 7,5",
    '"3.2","7.5"',
    "[\n 3.2,\n 7.5\n]",
    "(np.float64(3.2), np.float64(7.5))",
    "[3.2, 7.5]\nDone.",
    "9 8\n3.2,7.5",
    "Solver finished\n3.2 7.5",
    "Results:\n[3.2 7.5]",
    "mesh:\n[64,64]\nsolved\n3.2 7.5",
    "initial mass = 9\nmass = 3.2\n3.2 7.5",
]


@pytest.mark.parametrize("text", CLEAR, ids=lambda text: text[:50])
def test_a_clear_result_is_read(text):
    assert pair(text) == [3.2, 7.5]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("padding", [0, 300_001])
@pytest.mark.slow
def test_any_encoding_and_length(encoding, padding):
    text = "25 °C\r\n" * padding + "mass = 3.2 µg\r\ncost = 7.5 €\r\n"
    assert pair(text, encoding=encoding) == [3.2, 7.5]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0.577-104", 0.577e-104),
        ("1,234.5", 1234.5),
        ("1.234", 1.234),
        ("\u22122.", -2),
        (".5%", 0.5),
    ],
)
def test_forms_of_a_number(cell, value):
    assert pair(f"mass = {cell}\ncost = 7") == [value, 7]


NOT_NUMBERS = ["****", "", "diverged", "1.#QNAN", "1,234", "12 34.5", "2.2k", "3 million", "3/4"]
NOT_NUMBERS += ["(12.5)", "$(4)"]
NOT_NUMBERS += ["3.2 x 10^3", "1.2.3", "3.2 7.5", "3.2, 4", "100-200", "3 -> 4", "0x1F", "3.2e"]
NOT_NUMBERS += ["12:30", "2 min 30 s", "1_000", "3+4j", "[1, 2]", "<0.1", "1" * 500, "1.5m"]
ROUNDS = {
    "pairs": "mass = {}\ncost = {}\n",
    "one line": "cost={1}; mass={0}\n",
    "logged": "[INFO] cost: {1}\n[INFO] mass: {0}\n",
    "JSON text": '{{"cost": {1}, "mass": "{0}"}}\n',
    "broken JSON": '{{"cost": {1}, "mass": {0} @}}\n',
    "table": "cost;mass\n{1};{0}\n",
}


@pytest.mark.parametrize("form", ROUNDS)
@pytest.mark.parametrize("cell", NOT_NUMBERS, ids=lambda cell: cell[:12])
def test_an_earlier_round_never_stands_in_for_an_unclear_last_one(form, cell):
    with pytest.raises(moia.ProgramOutputError, match=r"out\.txt .*(mass|cost|JSON)"):
        read(ROUNDS[form].replace(" @", "").format(9.9, 8.8) + ROUNDS[form].format(cell, 7.5))


@pytest.mark.parametrize("cell", ["NaN", "-nan(ind)", "Infinity", "1e999"])
def test_a_last_value_that_is_not_finite_is_passed_on(cell):
    assert not math.isfinite(read(f"mass = 1\ncost = 2\nmass = {cell}\ncost = 2")["mass"])


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("", "it is empty"),
        ("mass = 1\ncots = 2\nbye", "no numbers for cost; is 'cots' meant"),
        ("total mass = 1\ncost = 2", "'total mass = 1' does not clearly"),
        ("limits: mass = 10, cost = 20", "no numbers for mass, cost"),
        ("mass 9\ncost 8\nmass diverged\ncost 7", "mass diverged"),
        ("9 mass\n8 cost\n**** mass\n7 cost", "**** mass"),
        ("mass = 9\ncost = 8\nmass = 3", "no new cost"),
        ("cost = 9\nmass = 8\ncost = 7\nmass = 6\nmass = 5", "no new cost"),
        ("iteration 1\nmass = 9\ncost = 8\niteration 2\ncost = 7", "no new mass"),
        ("Iter 1: mass = 9, cost = 8\nIter 2: diverged", "Iter 2: diverged"),
        ("Time = 0.1\nmass = 9\ncost = 8\nTime = 0.2\nfloating point trap", "Time = 0.2"),
        ("mass = 3\ncost = 7\nresidual p = 1e-3, mass = 1e-6", "follows the value 3"),
        ('{"mass": 3, "cost": 7}\ncost: 12 s', "cost: 12 s"),
        ("[results]\nmass = 3\ncost = 7\n[limits]\nmass = 10\ncost = 20", "under 'limits'"),
        ("iter 1: mass = 9, cost = 8\n3.2 7.5", "other numbers"),
        ("mass =\n  1.0e+03 *\n  3.2\ncost = 7", "mass ="),
        ('{"mass": 9, "cost": 8}\n{"mass": 3.2, "cost": 7.', "ends inside"),
        ('{"mass": 9, "cost": 8}\n{"ma', "ends inside"),
        ('[{"mass": 9, "cost": 8},\n{"mass": 3, "cost": 7}]', "mass"),
        ('{"limits": {"mass": 9, "cost": 8}}', "no numbers for mass, cost"),
        ("step,mass,cost\n1,9,8\n2,3.2", "2,3.2"),
        ("step mass cost\n1 9 8\n2 diverged", "2 diverged"),
        ("mass,cost\n9,8\n3,2,7,5", "3,2,7,5"),
        ("part,mass,cost\nwing,9,8\ntail,3,7", "tail,3,7"),
        ("mass,cost,mass\n1,2,3", "1,2,3"),
        ("mass cost\n3.2 7.5\nwriting the mesh\n64 64", "64 64"),
        ("mass = 3.2\nno cost: not converged\n1203 1.2E-03", "no numbers for cost"),
        ("node residual\n1202 0.1\n1203 1.2E-03", "follows 'node residual'"),
        ("3.2 7.5\nmesh:\n[64,64]", "follows 'mesh:'"),
        ("3.2 7.5\n[64, 64]", "[64, 64]"),
        ("[64, 64]\nerror: not converged", "it ends with"),
        ("1 2 3", "it ends with '1 2 3'"),
    ],
)
def test_an_unclear_output_fails_and_shows_what_was_seen(text, shown):
    with pytest.raises(moia.ProgramOutputError, match=re.escape(shown)):
        read(text)


def test_letter_case_tells_symbols_and_variables_apart():
    problem = moia.Problem(None, {"Lift": (0, 1)}, {"T": "min", "Cd": "min", "lift": "max"})
    results = read("T = 1\nCd = 2\nlift = 3\nt = 4\nCD = 5\nLift = 6", problem)
    assert results == {"T": 1, "Cd": 2, "lift": 3, "t": 4, "CD": 5, "Lift": 6}


def test_names_of_several_words_and_a_limit_on_an_objective():
    goals = {"tip drag": "min", "tip drag (%)": "min", "L/D": "max"}
    problem = moia.Problem(None, [(0, 1)], goals, {"L/D": ">= 1"})
    expected = {"tip drag": 1, "tip drag (%)": 2, "L/D": 3}
    assert read("TIP_DRAG = 1\ntip drag (%) = 2\nl/d = 3", problem) == expected
    assert read("1 2 3 3", problem) == expected


@pytest.mark.parametrize(
    "text",
    [
        "sag = 0\nMass = 1\ncost = 2\nsag = 3 mm\nnote: fine",
        "mass=1 cost=2 sag=3",
        '{"mass": 1, "cost": 2, "sag": 3}',
        "sag,mass,cost\n3,1,2",
    ],
)
def test_other_numbers_are_extras(text):
    assert read(text) == {"mass": 1, "cost": 2, "sag": 3}


@pytest.mark.slow
def test_a_large_document_is_read_whole_and_never_by_its_end():
    history = [{"mass": 9, "cost": 8}] * 60_000
    text = json.dumps({"mass": 3.2, "cost": 7.5, "history": history}, indent=1)
    assert pair(text) == [3.2, 7.5]
    with pytest.raises(moia.ProgramOutputError, match="last 1 MB"):
        read("a long banner comes first\n" + text)


def test_without_a_problem_the_output_comes_as_it_was_given():
    assert read("solving\n1 2 3", None) == [1, 2, 3]
    assert read('1 2\n{"a": [1]}', None) == {"a": [1]}
    given = read("a = 1\nb = 2\nb = ****\nmesh:\n[64, 64]", None)
    assert (given["a"], math.isnan(given["b"]), len(given)) == (1, True, 2)


@pytest.mark.parametrize(
    "text",
    [
        "mass;cost\n1 234,5;7,5",
        "1 234,5;7,5",
        '"1,234.5",7.5',
        "mass,cost\n1 234.5,7.5",
        "mass;1 234,5\ncost;7,5",
    ],
)
def test_digits_may_be_grouped_within_a_cell(text):
    assert pair(text) == [1234.5, 7.5]
    with pytest.raises(moia.ProgramOutputError):
        read("mass = 1 234.5\ncost = 7.5")


@pytest.mark.parametrize(
    "text", ["3.2 (7.5)", "mass,cost\n3.2,(7.5)", '{\n"mass": 3.2,\n"cost": "(7.5)"\n}']
)
def test_a_number_in_parentheses_may_be_negative(text):
    with pytest.raises(moia.ProgramOutputError, match=r"\(7\.5\)"):
        read(text)


@pytest.mark.parametrize("last", ["Total,8,10", "Mittelwert,4,5", ",8,10"])
def test_a_row_that_sums_up_is_not_the_last_round(last):
    problem = moia.Problem(None, [(0, 1)], {"mass": "min", "sag": "min"})
    with pytest.raises(moia.ProgramOutputError, match="last word"):
        read(f"iter,mass,sag\n1,3,4\n2,5,6\n{last}\n", problem)


def test_a_name_in_another_case_does_not_overrule_the_exact_one():
    problem = moia.Problem(None, [(0, 1)], {"Cltot": "min"})
    with pytest.raises(moia.ProgramOutputError, match=r"follows the value 0\.0035"):
        read("CXtot = -0.011   Cltot = 0.0035\nCLtot = 0.72\n", problem)

"""Generated input gets a result or a clear error from each parser, in linear time and memory.

Set MOIA_FUZZ to a number to multiply the rounds by it, with seeds that the usual run does not use.
"""

import contextlib
import gc
import os
import random
import time
import tracemalloc
import zlib
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs import tables
from moia_rs._core import _native
from moia_rs._programs.extraction import Reader
from moia_rs._programs.program_output import read_results
from support import beam, beam_values, plant, plant_values

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]
SCALE = int(os.environ.get("MOIA_FUZZ", "1"))
PROBLEM = beam()


def saved(data):
    Path("input").write_bytes(data)
    return Path("input")


def template(data):
    command = moia.Command(["solver"], template=saved(data))
    command.check(["width"])
    with contextlib.suppress(moia.BackendError):
        command.job({"width": 1.5}, random.getrandbits(40), Path("runs"))


def deck(data):
    Path("case").mkdir(exist_ok=True)
    saved(data).replace("case/a.template")
    for markers in None, ("<<", ">>"), ("@", "@"):
        moia.Command(["solver"], case="case", markers=markers).check(["width"])


def searched(**search):
    reader = Reader({"y": {"file": "input", "take": "sum", **search}}, [], None)
    return lambda data: reader.results(saved(data).parent, None, None, {})


def told(data):
    returned = tables.Returned(saved(data), PROBLEM)
    for row in returned.rows:
        returned.check_variables(row, PROBLEM.bounds[:, 0])


FORMULA = 'max(abs(gain[1:] - [1, 2])) / mean(off) + gain["cold"][-1] * temp'
CASES = {"cold": {"temp": 1}, "hot": {"temp": 2}}
LOADED = moia.Problem(None, [(0, 1)], 1, formulas={"f1": "max(gain)"}, scenarios=CASES)


def judged(data):
    formulas = {"f1": data.decode(errors="replace"), "off": "gain[0] - x1"}
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)], 1, formulas=formulas, scenarios=CASES))
    optimizer.tell(optimizer.ask(1).ids, [{"gain": [1, 2, 3]}] * 2)


NUMBERS = [*"107.,-+eE \t\n\r\0é\uff11²", "  ", "1.5", "1,234", "1e400", "nan", "inf", "***"]
TABLE = "id,width,ribs,alloy,mass,stiffness,stress,status\n"
TABLE += '0,0.1,2,steel,1,2.5,3,ok\n1,0.1,2,steel,,,"4",failed\n'
CELLS = [*NUMBERS, '"', ";", "|", "'", "#", "failed", "mass", " (kg)", "steel", "="]
LOG = 'iter 1\nmass = 1.5 kg, stiffness: 2\n3 stress\n{"mass": 1, "stiffness": [2], "stress": 3}\n'
LOG += "step,mass,stiffness,stress\n1,1,2,3\nresults:\n[1, 2, 3]\n"
WORDS = [
    *CELLS,
    ":",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    '{"a":',
    '"mass":',
    "stress",
    "iter ",
    "/*",
    "\\",
]
WORDS += ["mass = ", "mass=1 ", "a=1 ", "INFO ", "\x1b[", "np.float64(", "mass,stiffness,stress\n"]
TOML = 'variables.a = { real = [0, 1] }\n[objectives]\nf = "min" # b\n[constraints]\nf = "<= 1"\n'
TOML = 'rules = ["a < 1"]\nvariables.b = { subset = ["c", 1], size = [0, 1] }\n' + TOML

PARTS = "wall,cells,n,pipe,route.1,route.2,route.3,sites.A,sites.B,sites.=C,mix.Ni,mix.Cr,mix.Fe\n"
PARTS += "0.8,16,7,4,cut,drill,paint,1,0,1,0.5,0.25,0.25\n"
RULE = 'not (min(wall, 2) ** -2 <= mix["Ni"] < pipe % 3 or "A" in sites) and route[0] != "cut"'
SIGNS = [*NUMBERS, *"()[]-`'\"<", "**", " not ", " or ", " in ", "abs(", "wall", ".index(", "len("]

ROWS = "stress at 0.5\n\nnode u\n1 1.5D+03\n2 -1.5-103\n\f\nnode u\n3 4\n"
MARKS = [*CELLS, "\f", "(", "[", "*", "1.-", "node u\n", "stress", "u", "d"]

#: For each parser: how to call it, a sound input, and the pieces that are mixed into that.
PARSERS = {
    "output": (lambda data: read_results(saved(data), PROBLEM), LOG, WORDS),
    "output as given": (lambda data: read_results(saved(data), None), LOG, WORDS),
    "template": (
        template,
        "w = {width:8.3f} {id}\n",
        [*NUMBERS, "{", "}", ":", "{width", "$", "c"],
    ),
    "deck": (
        deck,
        ".param a=1 width={width:8fit}\n+ b={2*a} <<width>> @width@\n",
        [*"{}:$'@=+a \n", "<<", ">>", ".param ", "\n.param id=", "{id}", "@a:", "<<a "],
    ),
    "block": (searched(after="stress", column=2), ROWS, MARKS),
    "pages": (
        searched(after="node", column=-1, rows="all"),
        ROWS,
        [*MARKS, "page 2", "WARNING: ", "total ", "continued"],
    ),
    "named column": (searched(column="u"), ROWS, MARKS),
    "numbered column": (searched(column=1), "t;u\n1,5;2\n2;3\n", MARKS),
    "pattern": (searched(pattern=r"^\d (\S+)"), ROWS, MARKS),
    "warm start": (lambda data: moia.Optimizer(PROBLEM, initial=saved(data)), TABLE, CELLS),
    "spaced study": (
        lambda data: moia.Optimizer(PROBLEM, initial=saved(data)),
        "%" + TABLE.replace(",,,", ",1,2,").replace(",", " "),
        [*CELLS, "Average ", "# ", "state", "kg "],
    ),
    "compound columns": (
        lambda data: moia.Optimizer(plant(rules=[]), initial=saved(data)),
        PARTS,
        [*CELLS, "cut"],
    ),
    "rule": (lambda data: plant(rules=[data.decode(errors="replace")]), RULE, SIGNS),
    "formula": (judged, FORMULA, [*SIGNS, "gain", ":", ".hot", "mean(", "max(", "off", ","]),
    "raw table": (
        lambda data: moia.Optimizer(LOADED, initial=saved(data)),
        'x1,gain.hot,gain.cold.1,gain.cold.2,scenario\n0.5,"[1, 2]",3,4,\n',
        [*CELLS, "[", "]", "gain.hot.1", "hot", "null"],
    ),
    "tolerance": (
        lambda data: moia.Corners({"a": data.decode(errors="replace")}),
        "±5%",
        [*NUMBERS, "%"],
    ),
    "range": (
        lambda data: moia.Problem(None, [(0, 1)], 1, [data.decode(errors="replace")]),
        "6.5 .. 7.5",
        [*NUMBERS, ".."],
    ),
    "told table": (told, TABLE, CELLS),
    "front": (lambda data: tables.read_objectives(saved(data), ["a", "b"]), "a,b\n1,2\n3,4", CELLS),
    "constraint": (
        lambda data: moia.Problem(None, [(0, 1)], 1, [data.decode(errors="replace")]),
        "== 1 +- 1e-3",
        [*NUMBERS, "<=", "==", "+-", "±", "within"],
    ),
    "problem file": (
        lambda data: moia.read_problem(saved(data)),
        TOML,
        [*WORDS, "a.", '"a".', '"""', "choice", "integer", "true", "[command]\nrun = "],
    ),
}


def attempt(parser, data):
    """Whether the input is taken. Any error but these two kinds fails the test."""
    try:
        PARSERS[parser][0](data)
    except (ValueError, moia.ProgramOutputError):
        return False
    return True


def mutated(rng, data, pieces):
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 20])
        at = rng.randrange(len(data) + 1)
        choices = [b"", data[at : at + 30], rng.randbytes(1), *[rng.choice(pieces)] * 5]
        data = data[:start] + rng.choice(choices) + data[end:]
    return data


@pytest.mark.parametrize("parser", PARSERS)
def test_mutations_get_a_result_or_a_clear_error(parser):
    _, sound, pieces = PARSERS[parser]
    rng, pieces = random.Random(SCALE), [piece.encode() for piece in pieces]
    taken = [attempt(parser, mutated(rng, sound.encode(), pieces)) for _ in range(600 * SCALE)]
    assert attempt(parser, sound.encode())
    assert 0 < sum(taken) < len(taken)


def seconds_for(parser, data):
    # A collection takes as long as this process's heap is large, which earlier tests decide.
    gc.disable()
    try:
        start = time.process_time()
        attempt(parser, data)
        return time.process_time() - start
    finally:
        gc.enable()


@pytest.mark.parametrize("parser", PARSERS)
def test_long_runs_of_anything_take_linear_time_and_memory(parser):
    _, sound, pieces = PARSERS[parser]
    rng = random.Random(SCALE)
    runs = pieces + ["".join(rng.choices(pieces, k=rng.choice([2, 3]))) for _ in range(8 * SCALE)]
    for run in runs:
        at = rng.randrange(len(sound) + 1)
        short, long = (
            (sound[:at] + run * (size // len(run)) + sound[at:]).encode() for size in (2000, 32_000)
        )
        # Sixteen times the input would take 256 times as long if the time were quadratic.
        assert any(
            seconds_for(parser, long) < 60 * seconds_for(parser, short) + 0.1 for _ in range(3)
        ), (run, at)
        tracemalloc.start()
        attempt(parser, long[: len(long) // 4])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 10e6, (run, at)


def test_forged_snapshots_are_refused_or_run(algorithm):
    try_forgeries(PROBLEM, beam_values, algorithm)


def test_forged_snapshots_with_groups_and_rules_are_refused_or_run():
    try_forgeries(plant(), plant_values, "mosaic")


def try_forgeries(problem, function, algorithm):
    """The checksum is made to fit, so that the state's own checks are what is tried."""
    optimizer = moia.Optimizer(problem, algorithm, evaluations=90, population=6, seed=1)
    for _ in range(4):
        batch = optimizer.ask()
        optimizer.tell(batch.ids[1:], map(function, batch.params[1:]))
    state, rng, refused = optimizer._state.native.to_bytes(), random.Random(SCALE), 0
    for _ in range(150 * SCALE):
        body = bytearray(state[12:])
        for _ in range(rng.choice([1, 1, 3])):
            body[rng.randrange(len(body))] = rng.choice(
                [0, 1, 0x1B, 0x9B, 0xFF, rng.randrange(256)]
            )
        try:
            native = _native.Optimizer.from_bytes(
                state[:8] + zlib.crc32(body).to_bytes(4, "little") + body
            )
            for batch in native.pending(), native.ask(12):
                native.tell(batch.ids, batch.x[:, -3:].copy())
            native.ask(12), native.result()
        except ValueError:
            refused += 1
    assert 0 < refused < 150 * SCALE

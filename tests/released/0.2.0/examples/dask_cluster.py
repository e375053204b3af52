"""Evaluating on Dask. For many machines, give `Client` the address of their scheduler."""

import time

import moia_rs as moia
from dask.distributed import Client


def simulate(x):
    time.sleep(0.01)
    return x[0] ** 2 + x[1] ** 2, (x[0] - 2) ** 2 + x[1] ** 2


if __name__ == "__main__":
    problem = moia.Problem(simulate, variables=[(-5, 5)] * 2, objectives=2)
    with Client(n_workers=2, host="127.0.0.1", dashboard_address=None) as client:
        print(moia.run(problem, evaluations=150, executor=client, asynchronous=True, retries=1))

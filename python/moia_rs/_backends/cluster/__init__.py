"""Evaluating on a cluster's queue, through submitit or Dask."""

from .description import Cluster

"""Evaluates one formula over a Dask array and a Dask data frame, on a cluster of local processes.

The formula travels to each worker as its source, and is compiled there once. For a cluster of many
machines, give `Client` the address of its scheduler.
"""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import jitc


def main() -> None:
    payoff = jitc.compile("max(spot * exp(shock) - 100, 0)")
    # Dask serves HTTP on every interface unless it is given an address.
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster):
        shocks = da.linspace(-0.5, 0.5, 1_000_000, chunks=250_000)
        payoffs = shocks.map_blocks(lambda block: payoff(spot=100.0, shock=block), dtype=float)
        print(f"mean over the array: {payoffs.mean().compute():.3f}")

        table = pd.DataFrame({"Spot price": np.arange(1000), "shock": 0.0})
        frame = dd.from_pandas(table, npartitions=4)
        with_payoffs = frame.map_partitions(
            lambda part: part.assign(payoff=payoff.evaluate(part, aliases={"spot": "Spot price"}))
        )
        print(f"sum over the frame: {with_payoffs['payoff'].sum().compute():.0f}")


if __name__ == "__main__":
    main()

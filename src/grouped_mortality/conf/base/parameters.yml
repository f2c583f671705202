output_dir: data  # Where a run writes everything: a folder, or a URL such as s3://bucket/mortality.
seed: 2014        # The random seed of the sample paths. It does not change the simulated sample.

intervals:
  paths: 1000          # Sample paths of the final forecast; a multiple of 50.
  backtest_paths: 400  # Sample paths at each origin of the backtest; a multiple of 50.

compute:
  workers: null       # Threads on this machine; null uses every core.
  dask_address: null  # Such as tcp://scheduler:8786, to send the heavy work to a Dask cluster.

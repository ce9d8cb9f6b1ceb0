"""A fast search for heat exchanger networks on plain arrays: `driver.search` takes a `problem.Problem`."""

"""Ways to solve a template other than handing it whole to a solver. A template picks one by `option method`."""

"""Ways to solve a template other than by a solver alone. A template picks one by `option method`."""

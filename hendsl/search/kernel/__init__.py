"""The compiled part of the search: annealing over the structures of one small (sub)problem."""

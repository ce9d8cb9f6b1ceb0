"""Sizes beyond which input is refused before memory is spent. All are far above real use."""

FILE_BYTES = 20_000_000
NESTING_DEPTH = 100
RANGE_LENGTH = 1_000_000
CANDIDATES = 20_000  # from the ranges of one declaration
OPERATIONS = 200_000  # in one definition, with its functions written out
TABLE_ROWS = 100_000
INDEX_COMBINATIONS = 30_000_000  # in one sum, set or family
MODEL_COLUMNS = 20_000_000

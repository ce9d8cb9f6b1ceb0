"""Running a solve: steps, methods and the way from a solution to an audited result."""

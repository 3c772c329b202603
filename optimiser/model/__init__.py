"""The MILP, the solvers that it is put to, and its solutions."""

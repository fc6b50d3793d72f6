"""A Bayesian fit of the smile, which gives an interval too."""

from mfiv.implied.methods.method import Method

ROBUST = Method("robust", version=4, module=f"{__name__}.variance", borrows=True)

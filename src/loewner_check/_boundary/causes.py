"""Every cause of doubt about a kappa, with the words in which a table or a caption gives it."""

OF_THE_CURVES = {  # no method gives a kappa for such curves
    "failed": "the model failed",
    "same_curves": "all the curves are the same",
    "flawed_curves": "some curves are flawed",
    "leaps": "some curves leap across a period",
    "too_few_curves": "there are too few curves",
    "unlike_parts": "the curves are not all of one kind",
    "not_equilibrated": "the chains are out of equilibrium",
    "short_chain": "the chain is short for its memory",
}
WITHHOLDING = OF_THE_CURVES | {  # the driving function gives none; the first found is blamed
    "curves_end_early": "too many curves end early",
    "domain_in_doubt": "the small parts of the curves do not confirm it",
    "variance_not_level": "the variance is not proportional to the time",
    "few_steps": "the curves have few steps",
    "smooth_between_walls": "the curves are smooth and short",
}
OF_THE_LATTICE = ("few_steps", "smooth_between_walls")  # these fade as the curves grow
IN_SHORT = WITHHOLDING | {
    # This withholds every kappa of a sweep's series of sizes.
    "methods_disagree": "the four methods disagree",
    # These withhold the estimate of one of the other methods.
    "contradicted": "another measure of the curves contradicts it",
    "no_power_law": "it changes from scale to scale",
    "uneven_points": "the points are unevenly spaced",
    "not_chordal": "the formula holds only for curves that run to one point on the rim",
    # These are allowed for, and are only reported.
    "dependent_samples": "successive curves are dependent, so errors are widened and the tests "
    "use a subset",
    "burn_in": "the first half of each chain is left out",
    "repeated_curves": "repeated curves are left out",
    "not_reproducible": "the seed does not decide the curves",
    "short_curves": "a few short curves limit the time",
    "coarse_lattice": "a rejection may be an effect of the lattice",
}


def in_short(cause: str) -> str:
    """A cause that only an earlier release gave is named by its code."""
    return IN_SHORT.get(cause, cause.replace("_", " "))

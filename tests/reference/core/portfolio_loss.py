"""The default count of one sector."""

from pricing_core.models.portfolio.sector_laws import SichelCount


def sector_default_count(case):
    law = SichelCount(order=case["index"], chi=case["chi"], psi=case["psi"])
    probabilities = law.probabilities(max(case["counts"], default=0))
    return {"probability": probabilities[case["counts"]].tolist(), "mean": law.mean, "variance": law.variance}

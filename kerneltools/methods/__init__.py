"""The ways to get contributions. Each module has one ``estimate(portfolio, settings) -> Estimate``."""

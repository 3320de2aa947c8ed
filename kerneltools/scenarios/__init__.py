"""From any weighted matrix of losses, credit or not, to contributions and errors.

matrix      a user's matrix, read in blocks however large it is
sample      the scenarios' totals, and weighted sums over the few near VaR
estimators  Nadaraya-Watson, Harrell-Davis and local-linear regression; and ES
adaptive    the estimator and bandwidth chosen from the data, by `bandwidths`, `blend`
"""

"""What else a user's table of scenarios may hold: labels, weights and totals.

The file reader leaves these out, and `allocate_scenarios` warns of them.

frames    any kind of data frame or matrix, as numbers
headings  what people call such rows and columns
labels    columns that count or date the rows
sums      rows and columns that add up others
weights   whether numbers could be probabilities or likelihood ratios
strays    all of these, as warnings
"""

"""What in a user's table is not data: its headings, labels, weights and totals.

The three file readers share this folder with `allocate_scenarios`, which warns of such
rows and columns in a table that came from no file.

vocabulary     every word by which a heading or a total is known
total_rows     rows that add up others
total_columns  columns that add up others
labels         columns that count or date the rows
weights        whether numbers could be probabilities or likelihood ratios
loss_warnings  all of these, as warnings about a table of losses
frames         any kind of data frame or matrix, as numbers
"""

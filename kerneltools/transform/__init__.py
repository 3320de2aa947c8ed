"""The loss's Laplace transform E[exp(-z L)], and its inversion.

This is notebook 06's method, made fast. Given the common drivers, borrowers are
independent, so for one loan a borrower, with conditional PD p_i and severity A_i,

    E[exp(-z L)]     = E[ prod_i (1 - p_i + p_i M_i(z)) ],    M_i(z) = E[exp(-z A_i)]
    E[L_i exp(-z L)] = the same, with term i replaced by p_i E[A_i exp(-z A_i)].

Inverting the first gives the density f(x), and the second gives E[L_i | L = x] f(x).
Laurent and Gregory (2005), *Basket default swaps, CDOs and factor copulas*, use the
first. The second is minus its derivative in z, taken through term i alone.

The drivers are the notebooks' factors, made independent, and for a t copula one more,
the mixing driver. A linked LGD is one that depends on them. `model` explains both.

The stages, in the order in which they run:

pools          drop what cannot lose, merge equal borrowers, group them by factor
approximation  roughly where VaR is, and how finely to work there. It uses `moments` for
               the conditional loss, and `proposal` to sample the tail
discreteness   whether fixed LGDs put the loss on a lattice, or leave it in clusters
series         the points z, and the weights that invert a transform
refinement     a loop over the stages below, with longer series and finer grids
partition      which borrowers are small enough for a short cut, and the work to do
quadrature     the drivers on a grid (notebook 06), or drawn by `sampling` (07)
severity       M_i(z)
granular       the small borrowers' product, through its logarithm and `interpolation`
product        the large borrowers' product, and the same with one term replaced
nodes          the average over the drivers, which `series` then inverts

Arrays name their axes from this list: `columns` are the points z; `nodes` are values of
the drivers; `knots` are where a function is tabulated; `batches` are independent sets
of nodes; `pools`, `groups` and `loans` are those of `Pools`, and not the book's; and
`inversions` are rows of weights, each of which makes one real number, such as a density
or a tail probability, of a transform's columns.
"""

"""The default estimator. Read its files in this order.

1. `population`: the steps from a sample to an estimate.
2. `spikes`: eigenvalues that stand apart, and are estimated one by one.
3. `blurs`, `points` and `equation`: the equation that ties the population to the sample, where it is read, and how its
   errors are made independent. `fluctuations` has their law.
4. `families` and `evidence`: the shapes that are tried, the fit of one, and its probability.
5. `selection`: which are tried, and from where they start.
6. `settling`: one answer from all the fits, with intervals and a test.
7. `fine_structure`: detail that only a large L can show.

A constant is marked "derived" or "tuned". Tuned ones were set on `python -m benchmarks.accuracy ideal`.
docs/mathematics.md has the full references.
"""

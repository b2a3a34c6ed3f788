"""Functions as Chebyshev series. The errors are estimated, and never enclosed.

``chebyshev`` has the nodes, the coefficients and the estimate of the error. The fits that use it
differ in what they do with a function that is hard to fit:

- ``tabulated`` meets an absolute tolerance of any size. It raises the degree and halves panels,
  fits a segment only when it is needed, and raises an error if the function is too rough.
- ``log_table`` meets a relative tolerance, for results in doubles. It fits the logarithm on one
  panel, and declines early, because its caller can compute each value directly.
- The fitted method of Lindley's equation has one degree and a budget of values. It halves the
  worst panel first, and reports the error that it has reached.
"""

"""The rules for the factorisations of the kernel p·α(−s)·β(s) − 1.

α, β and ω are the transforms of A, B and W. The kernel is formed anew from the model, and the
factors must multiply out to it. The results are then held against the stated ω. The analytic part
of the argument, such as Rouché's count of the zeros, is no identity and is not checked.
"""

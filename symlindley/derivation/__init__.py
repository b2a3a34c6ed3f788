from symlindley.derivation.sympy_roots import repair_factor_cache

repair_factor_cache()

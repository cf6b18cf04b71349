"""The ALNS of Yu, Campbell, Ehmke and Puchinger (2026). `parameters` and `own_operators` import without Numba."""

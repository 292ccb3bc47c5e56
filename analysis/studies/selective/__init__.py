"""Selective sensation: attention to one wrist (Yao et al., 2018)."""

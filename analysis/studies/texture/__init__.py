"""Texture: active touch (Eldeeb et al., 2020)."""

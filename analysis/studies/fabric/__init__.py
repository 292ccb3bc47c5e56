"""Fabric: fine touch after stroke (Zhang et al., 2022)."""

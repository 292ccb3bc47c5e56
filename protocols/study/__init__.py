"""A study above its sessions: who took part, at which visits. The folder is the database."""

# In a session's folder: its results under a cohort's analysis, where that is not its own.
COHORT_CACHE = ".cohort-results"

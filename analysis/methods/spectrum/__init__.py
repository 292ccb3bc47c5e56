"""`spectrum`: the steady response at the frequencies that were driven."""

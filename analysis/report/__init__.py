"""What an analysis found, and its report."""

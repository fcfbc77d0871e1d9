"""Lists that are independent within classes of individuals."""

"""The public queries, and the planner that answers them."""

"""The workload of direct orders: its exchange, its traders and its comparison."""

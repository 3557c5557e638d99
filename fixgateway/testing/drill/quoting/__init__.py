"""The workload of quotes on new issues: its venue, its traders and its comparison."""

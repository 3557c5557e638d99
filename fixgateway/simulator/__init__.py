"""An underwriter to trade against, for demos, tests and benchmarks."""

"""An underwriter or an exchange to trade against, for demos, tests and benchmarks."""

"""Cases, checks against the truth and stand-ins, which the tests and the benchmarks share."""

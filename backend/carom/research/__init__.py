"""Studies, campaigns, fitting, benchmarks and offline models."""

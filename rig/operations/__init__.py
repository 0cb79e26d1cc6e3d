"""What people do with runs and benches."""

"""What is read off a run's paths: quantiles, bands, densities, other views and events."""

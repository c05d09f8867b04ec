"""Standing where a forecaster stood: the data as they had been published, and the outturns as they were released."""

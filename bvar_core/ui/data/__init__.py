"""The parts of the Data page. The engine is imported inside functions, as the server starts without it."""

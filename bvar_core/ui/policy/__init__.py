"""The parts of the Stress tests, Judgement and Combine pages. The engine is imported where it is used."""

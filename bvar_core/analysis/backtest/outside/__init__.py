"""Point forecasts from outside, such as a survey's or the bank's own, beside the models."""

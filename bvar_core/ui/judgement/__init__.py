"""The Judgement page."""

"""What is asked of a finished run: stress tests, judgement, pools, responses, scores, diagnostics."""

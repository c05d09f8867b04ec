"""The Estimate page: from the settings in its address to a spec, a form and jobs."""

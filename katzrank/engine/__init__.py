"""One run: it states the question, keeps the cache, and believes nothing that the solver says."""

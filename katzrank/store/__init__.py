"""The CSR on disk, the cache round it, and atomic writes."""

"""Step 3, for formats that describe nodes and edges, and are loaded whole."""

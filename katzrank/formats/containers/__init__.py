"""Step 1: from a file, a pipe, a folder or an archive to bytes and text. Cheap to import."""

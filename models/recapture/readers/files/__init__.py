"""From a path or a stream to cells, for each kind of file."""

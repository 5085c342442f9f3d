"""What the page of `sojourn open` asks for. None of it is public."""

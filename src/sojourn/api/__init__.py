"""The public functions. They take paths, open them, and call the layers below."""

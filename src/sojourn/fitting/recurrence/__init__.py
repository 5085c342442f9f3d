"""Units that fail again and again, and are not made new by their repairs."""

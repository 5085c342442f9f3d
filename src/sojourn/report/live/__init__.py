"""What the workbench shows: a diagram that can be clicked, and answers as plain data."""

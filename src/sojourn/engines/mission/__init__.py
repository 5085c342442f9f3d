"""Systems without repair, whose structure and lives change with their mode."""

"""The admin pages about studies and fieldwork."""

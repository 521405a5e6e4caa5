"""A study's answers as tables and files."""

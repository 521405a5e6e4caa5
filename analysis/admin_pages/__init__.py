"""The admin pages about results."""

"""Charts: `shapes` says what one shows, and `drawing` is the one place that draws."""

"""Background jobs. The job table is the truth; the broker only wakes a worker."""

"""The user's stored work, the job queue and its workers."""

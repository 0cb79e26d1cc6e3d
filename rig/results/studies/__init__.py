"""Life studies: from users' files and runs to tables and plots."""

"""Running a list of programs, on this machine's cores or on a cluster."""

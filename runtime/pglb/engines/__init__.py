"""Running a machine or a thread, literally or fast."""

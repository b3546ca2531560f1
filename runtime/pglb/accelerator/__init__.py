"""Running a counter graph fast. docs/soundness.md says why it is exact."""

"""The counter graph, and its one plain stepper."""

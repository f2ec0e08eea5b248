"""Design rainfall under climate scenarios, and a generator of daily rain."""

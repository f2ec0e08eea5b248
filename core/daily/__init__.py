"""Sub-daily design rainfall from gauges that are read once a day."""

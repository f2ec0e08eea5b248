"""What the algorithms share: declaring parameters, reading inputs, writing outputs."""

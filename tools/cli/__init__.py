"""What `./run adapt` and `./run demo` are made of."""

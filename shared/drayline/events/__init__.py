"""Events and the fold: an `event` goes into a `snapshot`, whose meaning is its `state`."""

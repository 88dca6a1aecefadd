"""What terminals, railways and lines say about boxes. Each feed's module turns its messages into `facts`."""

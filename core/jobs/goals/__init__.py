"""`order` and `sqs`: the choices that complete a request."""

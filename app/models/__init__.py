"""The JSON that the API takes and gives. OpenAPI is generated from these models."""

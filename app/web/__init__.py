"""The web page and the API's reference page. Both use the public API alone."""

"""What users touch: the HTTP API, file formats, the web page and the command line."""

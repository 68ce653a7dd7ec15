"""The routes, one file to a resource. `app.api.application` lists them."""

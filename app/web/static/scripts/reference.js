// Starts Swagger UI. Its validator badge is off, since that is a picture on another host.

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  validatorUrl: null,
});

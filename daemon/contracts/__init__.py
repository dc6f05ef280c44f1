"""The `schemas` package as JSON Schemas and AsyncAPI, for programs in other languages."""

"""The GeoJSON file in which a plan is saved and reopened."""

"""The Streamlit dashboard. It uses only the public names of `core`."""

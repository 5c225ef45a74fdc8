"""From a plan to a pydeck map. Nothing here imports Streamlit."""

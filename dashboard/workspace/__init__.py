"""A planner's work as one immutable value, the changes to it, and where it is kept. Nothing here knows Streamlit."""

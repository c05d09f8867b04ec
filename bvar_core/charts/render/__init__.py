"""Drawing a description, with Plotly for the screen and Matplotlib for print."""

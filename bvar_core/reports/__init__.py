"""Excel, PowerPoint, PDF and HTML files made from chart descriptions."""

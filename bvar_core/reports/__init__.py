"""Reports for the board: PowerPoint, PDF, HTML, Excel and pictures."""

FORMATS = {
    "pptx": "PowerPoint, with editable charts",
    "pdf": "PDF",
    "html": "Interactive HTML, works offline",
    "xlsx": "Excel, with the numbers",
    "zip": "Every chart as PNG and SVG",
}

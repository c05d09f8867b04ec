const isPeriod = (column) => /^\d/.test(column.getId());

// That column and the later ones of its kind, periods or years.
function roomFrom(grid, first) {
  const columns = grid.getColumns().filter((each) => isPeriod(each) && each.getId().length === first.getId().length);
  return columns.slice(columns.indexOf(first));
}

// Several numbers typed into one cell run on along its row, over what is there. Anything else is the server's to read.
(window.dashAgGridFunctions ??= {}).runOn = ({ api, column, data, newValue, node }) => {
  const room = roomFrom(api, column);
  const numbers = String(newValue ?? "").trim().split(/\s*;\s*|,\s+|\s+/);
  const fit = numbers.length <= room.length && numbers.every((each) => /^[-−]?\d+([.,]\d+)?%?$/.test(each));
  (fit ? numbers : [newValue]).forEach((text, across) => (data[room[across].getId()] = text));
  setTimeout(() => api.isDestroyed() || api.refreshCells({ rowNodes: [node] }));
  return true;
};

// Cells copied from a spreadsheet go into the grid of assumptions, from the cell in focus on.
document.addEventListener("paste", (event) => {
  const grid = event.target.closest?.(".assumptions") && window.dash_ag_grid.getApi("assumptions");
  const focus = grid && grid.getFocusedCell();
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  if (!focus || !isPeriod(focus.column) || (grid.getEditingCells().length && !/[\t\n]/.test(text))) return;
  event.preventDefault();
  grid.stopEditing(true);
  let lines = text.split(/\r?\n/).map((line) => line.split("\t"));
  // A column of numbers is one variable's path.
  if (lines.every((cells) => cells.length === 1)) lines = [lines.flat()];
  const room = roomFrom(grid, focus.column);
  const last = grid.getDisplayedRowCount() - 1 - focus.rowIndex;
  // What does not fit stays in the last cell, where applying names it.
  if (lines.length > last + 1) lines = [...lines.slice(0, last), ["too many rows: " + lines.slice(last).join(" ")]];
  lines.forEach((cells, down) => {
    const row = grid.getDisplayedRowAtIndex(focus.rowIndex + down);
    room.slice(0, cells.length).forEach((column, across) => {
      row.setDataValue(column, across < room.length - 1 ? cells[across] : cells.slice(across).join(" "));
    });
  });
});

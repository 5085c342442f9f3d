// What the page as a whole listens for: shortcuts, pasted rows, and files to upload.
const MOST_PASTED = 900_000; // bytes, since a message to the server holds a megabyte

const complain = (message) => Quasar.Notify.create({ message, color: "negative" });

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["s", "y", "z"].includes(key)) return;
  if (key != "s" && event.target.closest(".q-dialog, .ag-cell-inline-editing, [data-typed=true]")) return;
  event.preventDefault();
  event.stopPropagation();
  if (key == "s" && event.target.matches(".inspector input, .sliders input, .ag-cell input")) {
    event.target.blur(); // What is typed there belongs in the file too.
    event.target.focus();
  }
  const name = key == "s" ? "save" : key == "y" || event.shiftKey ? "redo" : "undo";
  setTimeout(() => emitEvent("shortcut", name));
}, true);

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain"), focus = document.activeElement;
  const grid = document.querySelector(".grid-view:not(.hidden) .nicegui-aggrid");
  const inField = focus.matches("input, textarea") && !(grid?.contains(focus) && /\t|\n./.test(text));
  const tooLong = new Blob([JSON.stringify(JSON.stringify(text.split("\n")))]).size > MOST_PASTED;
  if (!tooLong && (!grid?.offsetWidth || inField)) return;
  event.preventDefault();
  event.stopPropagation();
  if (tooLong) return complain("That is too much to paste. Save it as a file, and open that.");
  const { api } = getElement(grid), cell = api.getFocusedCell(), names = [];
  const columns = api.getAllDisplayedColumns().map((one) => one.getColId()).filter((id) => id != "also");
  api.stopEditing(true);
  api.forEachNodeAfterFilterAndSort((node) => names.push(node.data.name));
  const rows = text.split("\n").length, first = cell?.rowIndex ?? 0;
  const column = Math.max(columns.indexOf(cell?.column.getColId()), 0);
  emitEvent("pasted", text, names.slice(first, first + rows), columns.slice(column));
}, true);

async function upload(file) {
  if (!file) return;
  try {
    await fetch("upload?name=" + encodeURIComponent(file.name), { method: "POST", body: file });
  } catch {
    complain("The file could not be uploaded. It may be over the limit for its kind.");
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.type == "file") upload(target.files[0]).then(() => (target.value = ""));
});
for (const type of ["dragover", "drop"])
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (type == "drop") upload(event.dataTransfer.files[0]);
  }, true);

// The editor may still be loading.
async function showLine(id, number) {
  for (let tries = 0; tries < 200 && !getElement(id)?.editor; tries++)
    await new Promise((resolve) => setTimeout(resolve, 25));
  const { editor } = getElement(id), { doc } = editor.state;
  editor.dispatch({ selection: { anchor: doc.line(Math.min(number, doc.lines)).from } });
  getElement(id).revealLine(Math.min(number, doc.lines));
  editor.focus();
}

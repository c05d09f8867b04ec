// "Open a saved file": the file is posted as it is, because Dash's own upload holds it in memory several times over.
(function () {
  async function send(file, { openFile, limit }) {
    if (file.size > Number(limit)) {
      const message = `'${file.name}' is over the limit of ${limit / 2 ** 30} GB. Save its runs one by one.`;
      return { message, failed: true };
    }
    try {
      const response = await fetch(`${openFile}?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
      return await response.json();
    } catch {
      const message = `'${file.name}' did not reach Fanlight. Check the connection, and any proxy's limit on uploads.`;
      return { message, failed: true };
    }
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-open-file]");
    if (!button) return;
    const input = Object.assign(document.createElement("input"), { type: "file", accept: button.dataset.accept });
    input.addEventListener("change", async () => {
      button.disabled = true;
      const answer = await send(input.files[0], button.dataset);
      button.disabled = false;
      window.dash_clientside.set_props("opened-file", { data: { ...answer, at: Date.now() } });
    });
    input.click();
  });
})();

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

// Dash's own uploads: what is too large is stopped here, with the reason.
(function () {
  function refuse(message) {
    const note = { action: "show", id: `too-large-${Date.now()}`, message, color: "red", autoClose: false, withBorder: true };
    note.closeButtonProps = { "aria-label": "Close the message" };
    window.dash_clientside.set_props("toasts", { sendNotifications: [note] });
  }

  function check(event) {
    const files = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
    if (!files.length) return;
    const marked = "[data-upload-limit]";
    const zone = event.target.closest(marked) ?? event.target.closest(`:has(> ${marked})`)?.querySelector(marked);
    const limit = Number(zone?.dataset.uploadLimit ?? Infinity);
    if (files.reduce((sum, file) => sum + file.size, 0) <= limit) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "change") event.target.value = "";
    else zone.dispatchEvent(new DragEvent("dragleave", { bubbles: true, dataTransfer: event.dataTransfer }));
    const large = files.find((file) => file.size > limit);
    const most = `${limit / 2 ** 20} MB`;
    refuse(
      large
        ? `'${large.name}' is larger than ${most}. Keep only what you need in it, or zip it.`
        : `Together these files are larger than ${most}. Zip them, or add them a few at a time.`,
    );
  }
  window.addEventListener("change", check, true);
  window.addEventListener("drop", check, true);

  const send = window.fetch;
  window.fetch = async (...request) => {
    const response = await send(...request);
    if (response.status === 413 && response.url.includes("_dash-update-component")) {
      refuse("That is more than the server, or a proxy before it, takes at once. Send less, or zip the file.");
    }
    return response;
  };
})();
